"""The search for the best plan. It reads tables of one unit's information, and knows no model.

A plan's information is M = M₀ + Σ units × (information of one unit), where M₀ is already in hand, and its precision is
1 / cᵀM⁻¹c. Precision is concave in M, so it lies below each of its supporting hyperplanes: precision(M) ≤ ⟨W, M⟩ for
every M. The right side is ⟨W, M₀⟩ plus a sum over the units of ⟨W, information of one unit⟩, the *sensitivity* of
optimal design theory. So the highest total sensitivity in a set of plans bounds the precision of them all. This is the
equivalence theorem for c-optimal design (Kiefer 1974; Whittle 1973), used here to prune a branch-and-bound search over
whole numbers of units.

In the order in which to read them:

- `rules`, `work`: a plan as a vector of whole numbers, the fixed rules, and the named work arrays.
- `criterion`, `ranking`, `costs`: the precision with its hyperplane, which of two plans is better, and the cost.
- `even`, `timetables`, `pulls`: three kinds of schedule. Each lays out its variables, fills its table, and finds the
  highest sensitivity in a box, with `columns` and `knapsack`. `schedules` is what the rest sees of them.
- `narrowing`, `relax`, `branch`: the proof. `repair` and `incumbent` only find good plans early.
- `enumeration`: every plan, with no bound, as the check.
- `space`, `lengths`, `skipping`, `levels`, `tables`: the plans on offer and their information, laid out in Python.
- `problem`, `design_problem`, `optimizers`: what an optimizer is handed, and the optimizers.
- `edges`, `even/endings`: what spares several stresses, and whole step tests, most of their tables.
- `watch`, `progress`: the time limit, Ctrl-C, and the best plan so far.
"""
