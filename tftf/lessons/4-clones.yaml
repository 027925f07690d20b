title: Resampling without noise makes clones
text: >-
  Sequential Monte Carlo (SMC) weighs each particle on the way, by the likelihood of its look-ahead. When the weights
  have grown uneven it resamples: of $K$ particles, one with a tenth of the weight gets about $K/10$ copies, the light
  ones end, and all weights are even again. The first particles are the founders. The genealogy shows who descends
  from whom, in each founder's colour. Here the slider Noise $\alpha$ is at 0, so the particles follow the flow alone.
question: There are 16 particles. How many different samples come out?
choices:
  - 16, as they go on moving
  - Only as many as there are surviving founders
answer: 2
runs:
  Resample without noise: problem=toy&alpha=0&particles=16&resample_below=0.85
explanation: >-
  Count the dots. An ODE takes equal starts to equal ends, so copies lie on top of each other for ever. Resampling has
  only thrown particles away.
try: >-
  Open the Microscope, and step through reweight, resample and move. Watch the comb pick the copies.
