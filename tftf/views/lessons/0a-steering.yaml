chapter: A ten-minute tour in pictures
title: Steering a model that never saw a label
text: |
  A **flow** is a neural network that turns random noise into a picture. This one has learnt handwritten digits, but
  nobody told it which digit is which. We want a 3, and we will not train it again.

  So we start 16 pictures at once, and call them **particles**. They are noisy on the way, so we show the flow's guess of
  how each will end. A classifier scores how much that guess looks like a 3, and the particle's **weight** rises and falls
  with its score.
question: Halfway, some particles are heading for a 7 or a 0. What should become of them?
choices:
  - They are redrawn as a 3 at the very end, by the classifier.
  - They end, and better particles are copied.
  - They are kept as they are, so that the result has variety.
answer: 2
views: particles genealogy
figures: verdict
sliders: target
runs:
  Ask for a 3: problem=mnist&target=3&beta=0
explanation: |
  Copying the heavy particles and ending the light ones is called **resampling**. In the genealogy, a line forks when
  it is copied and turns grey when it has no descendant. Fresh noise then lets the copies grow into different threes.

  Moving, weighing and resampling in turn is **sequential Monte Carlo** (SMC). The row under the pictures shows what
  the same flow draws without it.
try: Choose another digit. The flow stays the same, and only the score changes.
