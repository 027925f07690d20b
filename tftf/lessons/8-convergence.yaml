title: More particles, or more nodes, converge
text: >-
  Unlike guidance, SMC has no error that stays: it falls like $1/\sqrt{K}$, down to that of the time steps. Particles
  can also be split into $M$ groups, the nodes, that resample on their own. Each node carries its mean weight, and now
  and then whole nodes are resampled. Again the two modes should get half of the weight each.
question: >-
  Four particles are far too few: these miss a whole mode. What do 500 such nodes give together?
choices:
  - The same error as one node, since each is biased
  - Nearly the exact answer
answer: 2
runs:
  4 particles: problem=toy&target=0.1,0.1&particles=4&seed=3
  2,000 particles: problem=toy&target=0.1,0.1&particles=2000&seed=3
  500 nodes of 4: problem=toy&target=0.1,0.1&particles=4&nodes=500&seed=3
explanation: >-
  A plain average of small runs would keep their bias. But a node that did badly has a low mean weight, and counts for
  less: that is importance sampling once more, one level up. Nodes can live on different machines.
try: >-
  Set 8 nodes of 2, under More settings, and watch both levels in the genealogy.
