"""`recommend`: the plan to run, where `optimize` gives the best on paper.

The optimum minimizes a large-sample variance at guessed values. It may give no estimate if the guesses are wrong, rest
on a token group, or lean on a law that bends. Those faults are not concave in M, so nothing here is
proven. A local search proposes plans by a merit that has closed forms, and simulation chooses among them.

In the order in which to read them:

- `variants`: the scenarios to search, such as the user's own with a spare level.
- `merit`, `batch`, `evolve`: how fit to run a plan is, and the search for the best.
- `trial`: what a plan delivers in simulation, and when that is *sound*.
- `shortlist`: searching under ever stricter demands, and choosing.
- `reasons`, `remedies`: how the choice differs from the optimum, and what would help if none is sound.
- `run`, `pass_or_fail`: the call itself.
"""
