"""The tuned numbers of preparing. They trade time against a task's form, and keep its optimum.

The limits at which a task is refused are in `numbers/limits.py`, and that of a cost in
`grounding/costs.py`.
"""

# Conditions and effects
UNGUARDED_INSTANCES = 20_000  # A definition with no more is ground whole, without guards.
INLINED_DEPTH = 8  # A derived predicate on a longer chain of others stays derived.
COPIED_ALTERNATIVES = 64  # A larger disjunction becomes a derived variable, not copies.
COPIED_COMBINATIONS = 16  # Likewise for several disjunctions side by side.
COPIES_A_ROW, SPARE_COPIES = 4, 50_000  # Past this many copies in all, none is made.
SPLIT_GROWTH, SPARE_ACTIONS = 2, 2000  # How far the actions may grow to lose conditional effects.

# Variables
SCHEMA_STEPS = 60_000  # For guessing groups from the schemas. A step takes microseconds.
MEMBERS_PER_ATOM = 40  # That guessing ends once the average atom is in this many groups.
SEARCHED_CASES = 100_000  # With more, guessing from the ground actions would not get far.
GROUND_STEPS = 250_000  # For that guessing in all,
GROUND_STEPS_PER_ATOM = 200  # and for each atom and case.
CASES_A_STEP = 4  # Gathering the atoms of this many cases counts as one step.
DEAD_ENDS = 8  # Of one attempt to close a group. More find rarer groups, and try fewer atoms.
MEETINGS_PER_FLUENT = 3  # Guesses are checked until their members are mentioned this many times
SPARE_MEETINGS = 2_000_000  # as often as all atoms, and this much more. Later ones are dropped.
SAMPLE_ACTIONS = 2000  # Guesses are first tried on this many actions,
SAMPLE_STRIDE = 4  # if the task has this many times more.
INHERITED_FLUENTS = 30_000_000  # If conditional cases repeat more, variables stay binary.

# Numbers
FEW_CASES = 256  # With more for one action, its updates become conditional effects if they can.
BOUND_PASSES = 8  # The longest chain of bounds that rest on each other.
NARROW_RANGE = 32  # A range of this width is not worth a linear program.
PROGRAM_WORK = 5_000_000  # Rows and columns of all linear programs together.
SIMPLEX_ITERATIONS = 20_000  # Of one linear program.
WEIGHT_DENOMINATOR = 10**6  # A proposed weight is rounded to a fraction with no larger one.
QUICK_COMBINATIONS = 50_000  # A task that needs more is searched first, in case it has few states.
SEARCH_WORK = 2_000_000  # For that search, in tests of a precondition, each below a microsecond.
WORK_A_NUMBER = 5  # To work out a part or a comparison, or to store a value, in the same measure.
PLAIN_COPIES = (100_000, 10_000, 1000, 100, 10, 1)  # The most copies of one step: the first
PLAIN_TOTAL = 200_000  # that keeps all actions within this. The others get conditional effects,
LEAST_SAVING = 2  # if those are this many times fewer than the copies that they replace.
LONG_SUM = 3  # From this many functions on, a sum in the goal is checked by a running total.

# Simplifying
PAIR_SECONDS = 1.2  # For h². A pass that has begun may overrun it
PAIR_GRACE = 1.0  # by this share, since half a pass is no use.
MAX_PAIR_FLUENTS = 6000  # With more, or with more words in a row of bits for each action,
MAX_PAIR_WORDS = 3_000_000  # no pass would end in time.
LATE_PAIR_PATIENCE = 2.0  # Then a solver runs for this many times the seconds that h² gets later.
COVER_SECONDS = 0.1  # For covering the mutexes with cliques.
