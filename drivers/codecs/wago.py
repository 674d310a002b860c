"""The registers of a WAGO 750 fieldbus coupler, by WAGO's manuals."""

from drivers.codecs.registers import Register

FULL_SCALE = 32767
"""The number for 10 V."""
READ_BACK = 512
"""An output is read this far above the address at which it is written."""

TEST = Register(0x2002, "uint16")
TEST_VALUE = 0x1234

WATCHDOG_TIME = Register(0x1000, "uint16")
WATCHDOG_STEP_S = 0.1
WATCHDOG_FUNCTIONS = Register(0x1001, "uint16")
"""The functions that feed the watchdog. Function 1 is the lowest bit."""
WATCHDOG_TRIGGER = Register(0x1003, "uint16")
"""A number other than 0 starts the watchdog, and each change feeds it."""
WATCHDOG_STATE = Register(0x1006, "uint16")
RUNNING = 1
EXPIRED = 2
WATCHDOG_STOP = Register(0x1008, "uint16")
STOP_KEY = 0x55AA
"""It stops the watchdog, and ends the refusal of every request that follows its expiry."""
