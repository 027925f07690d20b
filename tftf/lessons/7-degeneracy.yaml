title: Path degeneracy, and how tempering mends it
text: >-
  Each resampling evens the weights and ends some lines. After many of them, all particles may descend from a
  few founders. The first run trusts the look-ahead fully and resamples at every step, as the paper does. The
  second tempers it to $p(y \mid \hat{x}_1)^{\lambda(t)}$, with $\lambda$ rising from 0 to 1.
question: The first run ends with an ESS near $K$. Is its estimate as good as $K$ exact draws?
choices:
  - Yes, that is what the ESS measures
  - No, it may rest on a handful of founders
answer: 2
runs:
  Untempered: problem=toy&preset=paper&steps=100
  Tempered: problem=toy
explanation: >-
  The ESS sees only the weights since the last resampling. An early look-ahead is far too sure of itself, and ends
  lines that would have done well; later steps cannot bring them back. Tempering doubts it while it is still a blur.
  Always read the ESS beside the founders.
try: Under Compare, repeat each run many times and see how far its estimates scatter.
