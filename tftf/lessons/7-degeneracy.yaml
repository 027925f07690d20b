title: Path degeneracy, and how tempering mends it
text: >-
  Each resampling evens the weights and ends some lines. After many of them, all particles may descend from a few
  founders: the paths have degenerated. Both runs resample at every step. The first trusts the look-ahead fully, as
  the paper does. The second tempers it: $g = p(y \mid \hat{x}_1)^{\lambda(t)}$, where the power $\lambda(t)$, drawn
  under the charts, rises from 0 to 1. The two modes should get half of the weight each.
question: The first run ends with an ESS near $K$. Is its estimate as good as $K$ exact draws?
choices:
  - Yes, that is what the ESS measures
  - No, it may rest on a handful of founders
answer: 2
runs:
  Untempered: problem=toy&target=0.1,0.1&particles=128&resample_below=1&seed=7&tempering=0
  Tempered: problem=toy&target=0.1,0.1&particles=128&resample_below=1&seed=7
explanation: >-
  The first run has all but lost the lower mode. The ESS sees only the weights since the last resampling. An early
  look-ahead is far too sure of itself, and ends lines that would have done well; later steps cannot bring them back.
  Tempering doubts it while it is still a blur. Always read the ESS beside the founders.
try: >-
  Under Compare, repeat each run many times and see how far its estimates scatter.
