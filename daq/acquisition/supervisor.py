"""Runs the steps of a plan under the safety limits, and always stops in order."""

import math

from calc.words import capitalised
from daq.acquisition.procedures import engine, gases, readiness, sampling
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.procedures.plan import Plan
from daq.acquisition.safety import Safety
from daq.error_log import log_unexpected
from daq.errors import InputError
from daq.session.events import DoneEvent, RunEndEvent, StepEvent
from daq.session.runs import runs_in
from drivers.reading import Gas

TICK_HZ = 10
_LAST_GAS_SWITCH_S = 2.0


class Supervisor:
    """The task that moves a test on: first through its steps, and then through the clean-up."""

    def __init__(self, plan: Plan, context: StepContext, safety: Safety) -> None:
        self._plan = plan
        self._context = context
        self._safety = safety
        self._recorder = context.recorder
        self._steps = self._run_steps()
        self._clean_up: Waiting[None] | None = None
        self._is_monitoring = bool(plan.steps) and plan.steps[0].monitors

    def tick(self) -> float | None:
        """Watch the limits, and move the work on. Gives the time of the next tick, or None at the end."""
        now_s = self._context.now()
        self._context.controls.note_supervision(now_s)
        if self._clean_up is None:
            self._continue_steps(now_s)
        else:
            self._watch_during_clean_up(now_s)
            try:
                next(self._clean_up)
            except StopIteration:
                return None
        return (math.floor(now_s * TICK_HZ + 1e-6) + 1) / TICK_HZ

    def _continue_steps(self, now_s: float) -> None:
        try:
            self._safety.watch(now_s, is_monitoring=self._is_monitoring)
            if self._recorder.abort_reason:
                raise StepFailed(self._recorder.abort_reason)
            next(self._steps)
        except StopIteration:
            self._begin_to_stop("All steps are done.", completed=True)
        except (StepFailed, InputError) as error:
            self._begin_to_stop(str(error), completed=False)
        except Exception as error:
            report = log_unexpected(error, "the procedure")
            self._begin_to_stop(f"The procedure failed: {error!r}. {report}", completed=False)

    def _watch_during_clean_up(self, now_s: float) -> None:
        """A fault in the watch may be the very reason for the stop, and must not keep the engine from being stopped."""
        try:
            self._safety.watch(now_s, is_monitoring=self._is_monitoring)
        except Exception as error:
            log_unexpected(error, "the safety limits")

    def _begin_to_stop(self, reason: str, *, completed: bool) -> None:
        self._steps.close()
        if not completed and not self._recorder.abort_reason:
            self._recorder.alarm("procedure", reason, abort=True)
        for run in runs_in(self._recorder.events):
            if run.stopped_s is None:
                self._recorder.log(RunEndEvent(text="The run is cut short.", source=run.name, completed=False))
        self._recorder.log(DoneEvent(text=reason, completed=completed))
        self._clean_up = self._run_clean_up()

    def _run_steps(self) -> Waiting[None]:
        context = self._context
        for check in self._plan.warnings:
            context.record_check(check)
            if not check.passed:
                self._recorder.notify(check.name, f"{capitalised(check.name)}. {check.note}")
        is_ready = False
        for index, step in enumerate(self._plan.steps):
            self._is_monitoring = step.monitors
            if step.monitors:
                yield from readiness.to_monitor(context)
                is_ready = False
            elif not is_ready:
                yield from readiness.to_test(context)
                is_ready = True
            expected_s = step.still_needs_s(context) if step.still_needs_s else step.expected_s
            self._recorder.log(StepEvent(text=step.title, index=index, expected_s=expected_s, name=step.name))
            yield from step.run(context)

    def _run_clean_up(self) -> Waiting[None]:
        """No abort interrupts this. The analysers go back to sample gas, so that no bottle is left to run empty."""
        context = self._context
        sampling.stop(context)
        yield from engine.stop_engine(context, may_ask=False)
        jobs = gases.switch(context, Gas.SAMPLE, context.cell.signals)
        yield from context.until(lambda: all(job.is_settled for job in jobs), _LAST_GAS_SWITCH_S)
