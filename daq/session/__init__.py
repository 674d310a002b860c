"""The session file: every reading and event of one test, with the descriptions that were in force."""
