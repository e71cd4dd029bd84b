"""The tuned numbers of the search for a cause. With any values, what it says is true."""

REACHABILITY_EFFORT = 150_000
TRACING_EFFORT = 50_000
"""In bindings and needs tried, so that the answer does not depend on the machine. Together they
take about a second, by which they delay the verdict. More would find causes in larger tasks."""

EXPLORED_INSTANCES = 2_000
"""One action with many parameters must not use up the effort that the others need."""

COMPARED_INSTANCES = 300
"""How many instances of a way are compared. More may find a closer one, and look less deep."""

BLOCKED_ACTIONS = 3
"""How many of the actions for the goal are each given a reason."""
