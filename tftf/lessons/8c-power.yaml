title: Guidance β against the likelihood's power γ
text: >-
  Two settings sound like “follow $y$ more”. Guidance β pushes harder on the way. The likelihood's power γ, under More
  settings, puts $p(y \mid x)^\gamma$ in the likelihood's place, in the final weights too. Each of the last two runs
  raises one of them from 1 to 3.
question: Which of them moves the final cloud closer to $y$?
choices:
  - Guidance β
  - The power γ
  - Both
answer: 2
runs:
  Both at 1: problem=toy&target=0.1,0.1&particles=1000
  β = 3: problem=toy&target=0.1,0.1&particles=1000&beta=3
  γ = 3: problem=toy&target=0.1,0.1&particles=1000&likelihood_power=3
explanation: >-
  The weights undo the push, by $h/q$, so β changes only how well the particles are spent. Nothing undoes γ: the
  purple contours themselves move, and the run draws from $p(x)\,p(y \mid x)^\gamma$, which is no longer the
  posterior. It is as if $y$ had been seen three times.
try: >-
  Set γ to 0.1. Which contours do the purple ones approach?
