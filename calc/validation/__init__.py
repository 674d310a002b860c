"""Whether the test counts: the checks that the regulations require, and some that catch a wrong set-up."""
