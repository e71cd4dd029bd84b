"""The tuned numbers of the numeric solvers. No answer depends on them, only speed."""

# numeric-astar
LEAST_BATCH = 64
FIRST_LESSON = 2000  # It learns potentials once it has expanded this many states,
LESSON_GROWTH = 4  # and again whenever they have become so many times more,
LESSON_STATES = 8  # from this many states of the queue.
DOMINANCE_GAIN = 1.25  # It prunes by a resource that leaves so many times fewer states.

# numeric-greedy
GREEDY_GROWTH, GREEDY_BATCH = 300, 32  # A batch grows by 1 with so many states, up to so many.
GREEDY_WEIGHTS = (1000, 3, 1.5, 1, 0.5)  # Of the estimate: at first, and after each better plan.
LEARNING_SHARE = 0.15  # Of the time, for potentials.
PLAIN_SECONDS = 0.5  # Before relaxed plans join the estimate.

# numeric-counting
BEAM_WIDTHS = (16, 256)  # For ordering a bag, if the greedy order has failed.
BEAM_STATES = 200_000  # A beam is tried only if its width times steps is no more.
LANDMARK_ROUNDS = 20  # On the linear program, before each integer one.
HORIZON_FACTOR, HORIZON_STEPS = 1.5, 8  # The horizon is this many times the bound, and steps more.
MOMENT_ROWS = 10_000  # No moment is added beyond so many rows for them and their orders.
BLIND_CUTS = 30  # After so many bags that it could neither order nor refute, it gives up.
