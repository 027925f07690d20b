title: What nodes cost and buy
text: |
  Resampling needs all the particles in one place. To use several machines, we split them into $M$ groups, the **nodes**,
  which resample on their own.

  Each node carries the mean weight of its particles. When those means grow uneven, whole nodes are resampled. We ask
  for a rare target, with 256 particles in all.
question: Four particles are far too few. How do 64 nodes of 4 compare with one node of 256?
choices:
  - They are as poor as 4 particles, since each node is biased.
  - They are about as good.
  - They are much better, since they are independent.
answer: 2
views: particles genealogy
figures: ess mean
sliders:
  nodes: 1 2 16 64
runs:
  64 nodes of 4 against one of 256:
    run: problem=toy&target=2.5,-1&particles=4&nodes=64
    pinned: problem=toy&target=2.5,-1&particles=256
    names: 64 nodes of 4; One node of 256
    sweep: seed
    charts: error ess
  Nodes that are never resampled:
    run: problem=toy&target=2.5,-1&particles=4&nodes=64&resample_nodes_below=0
    pinned: problem=toy&target=2.5,-1&particles=256
    names: 64 nodes that are never resampled; One node of 256
    sweep: seed
    charts: error ess
  Watch just 4 nodes: problem=toy&target=2.5,-1&particles=4&nodes=4
explanation: |
  A node that did badly has a low mean weight and counts for less. That is importance sampling again, one level up.

  So nodes **buy** parallel work at little loss, since they exchange only one number at most steps. Their **cost** is
  traffic, because copying a whole node moves its particles between machines.

  You can save that traffic by never resampling nodes. Then the work spent on poor nodes is wasted. Their founders
  survive with next to no weight, the ESS halves, and on this toy the error grows a little.
try: Watch just 4 nodes, where each band of the genealogy is one. Raising Nodes M adds more nodes of 4.
