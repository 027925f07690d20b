title: What nodes cost and buy
text: |
  Resampling needs all the particles in one place. To use several machines, we split them into $M$ groups, the **nodes**,
  which resample on their own.

  Each node carries the mean weight of its particles. When those means grow uneven, whole nodes are resampled. We ask
  for a rare target, with 256 particles in all.
question: Four particles are far too few. How do 64 nodes of 4 compare with one node of 256?
choices:
  - They are as poor as 4 particles, since each node is biased.
  - They are about as good, if whole nodes are resampled too.
  - They are better, since they are independent.
answer: 2
views: particles genealogy
figures: founders mean
sliders:
  nodes: 1 2 16 64
runs:
  Watch 4 nodes of 4: problem=toy&target=2.5,-1&particles=4&nodes=4
  64 nodes of 4 against one of 256:
    run: problem=toy&target=2.5,-1&particles=4&nodes=64
    pinned: problem=toy&target=2.5,-1&particles=256
    sweep: seed
    charts: error ess
  Nodes that never meet:
    run: problem=toy&target=2.5,-1&particles=4&nodes=64&resample_nodes_below=0
    pinned: problem=toy&target=2.5,-1&particles=256
    sweep: seed
    charts: error ess
explanation: |
  A node that did badly has a low mean weight and counts for less. That is importance sampling again, one level up.

  Nodes buy parallel work, since they exchange only one number at most steps. They cost either traffic or accuracy:
  copying a whole node moves its particles between machines, and nodes that never meet end with uneven weights and a
  lower ESS.
try: Raise Nodes M. In the genealogy, each band is a node.
