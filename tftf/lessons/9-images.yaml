title: The same ideas in images
text: >-
  Nothing changes for images. The flow is a network that never saw a label, the likelihood $p(y \mid x)$ is a
  classifier, and each tile is a particle's look-ahead. A second classifier, which takes no part in the sampling,
  judges the result.
question: The first two runs ask for a 3. Real threes ink about 15% of the tile. Which run's do too?
choices:
  - Guidance alone, which pushes every particle
  - SMC, which also weighs and resamples
answer: 2
runs:
  Guidance alone: problem=mnist&method=flowchef
  SMC: problem=mnist
  Faces by text: problem=celebahq
explanation: >-
  A strong push satisfies both classifiers, with thick strokes and marks that no 3 has: accuracy alone does not show
  that a distribution is right. SMC corrects for the push, so its samples are weighted draws from the posterior. Tiles
  that share a founder have one colour: see how the noise has parted them.
try: Set α to 0 for clones, or ask for a bald woman, whom the flow hardly ever draws.
