"""Measures emcell beside its peers, in one run. They need Linux. docs/performance.md has the figures."""
