title: The same ideas in images
text: >-
  Nothing changes for images. The flow is a network that never saw a label, and the likelihood $p(y \mid x)$ is a
  classifier. Each small picture is a particle's look-ahead. It travels over a map on which real digits are dots, and
  at the end the pictures are sorted by weight. A second classifier, which takes no part in the sampling, judges the
  result. Both runs ask for a 3.
question: The judge accepts both runs. Whose threes look like handwriting?
choices:
  - Those of guidance alone, which pushes every particle
  - Those of SMC, which also weighs and resamples
answer: 2
runs:
  Guidance alone: problem=mnist&method=flowchef&beta=30&seed=7
  SMC: problem=mnist&seed=7
explanation: >-
  A strong push satisfies both classifiers, with thick strokes and stray marks that no 3 has: accuracy alone does not
  show that a distribution is right. SMC corrects for the push, so its samples are weighted draws from the posterior.
  Pictures that share a founder have one colour: see how the noise has parted them.
try: >-
  Set Noise α to 0 for clones. Or go to CelebA-HQ, where the likelihood compares a face with your prompt.
