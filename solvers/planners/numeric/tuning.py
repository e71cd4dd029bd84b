"""The tuned numbers of the numeric solvers. No answer depends on them, only speed."""

# numeric-astar
LEAST_BATCH = 64
FIRST_LESSON = 2000  # It learns potentials once it has expanded this many states,
LESSON_GROWTH = 4  # and again whenever they have become so many times more,
LESSON_STATES = 8  # from this many states of the queue.
DOMINANCE_GAIN = 1.25  # It prunes by a resource that leaves so many times fewer states.

# numeric-greedy
GREEDY_BATCH = 32
GREEDY_WEIGHT = 8  # Of the estimate beside the cost so far, until there is a plan.
WEIGHT_DIVISOR = 2  # Each plan lowers it by this factor.

# numeric-counting
BEAM_WIDTHS = (1, 16, 256)  # For ordering a bag.
BEAM_STATES = 200_000  # A beam wider than 1 is tried only if width times steps is no more.
LANDMARK_ROUNDS = 20  # On the linear program, before each integer one.
HORIZON_FACTOR, HORIZON_STEPS = 1.5, 8  # The horizon is this many times the bound, and steps more.
BLIND_CUTS = 30  # After so many bags that it could neither order nor refute, it gives up.
