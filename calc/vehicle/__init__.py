"""UN R115: a vehicle's bags, its gas energy ratio, and the approval of a retrofit system."""
