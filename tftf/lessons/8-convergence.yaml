title: More particles, or more nodes, converge
text: >-
  Unlike guidance, SMC has no error that stays: it falls like $1/\sqrt{K}$, down to that of the time steps. Particles
  can also be split into $M$ nodes that resample on their own. Each node carries its mean weight, and now and then
  whole nodes are resampled.
question: Four particles are far too few. What do 500 such nodes give together?
choices:
  - The same error as one node, since each is biased
  - Nearly the exact answer
answer: 2
runs:
  4 particles: problem=toy&particles=4
  2,000 particles: problem=toy&particles=2000
  500 nodes of 4: problem=toy&particles=4&nodes=500
explanation: >-
  A plain average of small runs would keep their bias. But a node's mean weight is an unbiased estimate of $p(y)$, so
  weighing the nodes by it is importance sampling once more, one level up. Nodes can live on different machines.
try: Set 8 nodes of 2, under More settings, and watch both levels in the genealogy.
