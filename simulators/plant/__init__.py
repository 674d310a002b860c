"""The engine, its exhaust and its sensors, from physics and not from the regulations.

Its figures are plausible, not those of any maker's engine. It shares no code with `calc`, so the masses and the work
that it knows are a second opinion on the calculation.
"""
