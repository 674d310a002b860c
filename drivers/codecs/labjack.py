"""The registers of a LabJack T7, by LabJack's own Modbus map."""

from drivers.codecs.registers import Register

DAC0 = 1000
TICK_DAC0 = 30000
"""The first output of an LJTick-DAC. These cannot be read, and the watchdog cannot set them."""
LINE0 = 2000
"""Writing here makes the line an output, and reading here makes it an input."""
FIRST_LINE = {"DIO": 0, "FIO": 0, "EIO": 8, "CIO": 16, "MIO": 20}
LINES = 23
ALL_LINES = Register(2800, "uint32")

TEST = Register(55100, "uint32")
TEST_VALUE = 0x00112233
SERIAL_NUMBER = Register(60028, "uint32")

# The watchdog. All but WATCHDOG_CLEAR are kept in flash, and can be changed only while it is disabled.
WATCHDOG_ENABLE = Register(61600, "uint32")
WATCHDOG_SECONDS = Register(61604, "uint32")
WATCHDOG_STRICT = Register(61610, "uint32")
"""With this, only writing the key to WATCHDOG_CLEAR feeds it. Without it, any traffic does."""
WATCHDOG_KEY = Register(61612, "uint32")
WATCHDOG_CLEAR = Register(61614, "uint32")
WATCHDOG_RESTARTS = Register(61620, "uint32")
WATCHDOG_SETS_LINES = Register(61630, "uint32")
WATCHDOG_LINE_STATES = Register(61632, "uint32")
WATCHDOG_LINE_DIRECTIONS = Register(61634, "uint32")
WATCHDOG_LINES_LEFT_ALONE = Register(61636, "uint32")
WATCHDOG_SETS_DAC = (Register(61640, "uint32"), Register(61650, "uint32"))
WATCHDOG_DAC_VOLTS = (Register(61642, "float32"), Register(61652, "float32"))
