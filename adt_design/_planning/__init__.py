"""From a scenario to its best plan: the plans on offer, the goal, the search and the evaluation."""
