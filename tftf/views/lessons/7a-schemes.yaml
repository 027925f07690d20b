title: Four ways to resample
text: |
  A particle with the weight $w$ is due $K w$ copies. Lay all weights end to end on a line, and let $K$ points pick the
  copies.

  - **Multinomial** resampling draws each point on its own.
  - **Stratified** resampling draws one point in each of $K$ equal stretches.
  - **Systematic** resampling shifts one comb of even teeth at random.
  - **Residual** resampling gives the whole part of $K w$, and draws the rest.
question: On average, all four give each particle its due. So does the choice matter?
choices:
  - Yes, systematic resampling is the best.
  - Yes, multinomial resampling is the best, since it is the most random.
  - No, because they are all right on average.
answer: 1
views: particles genealogy
figures: founders
sliders: resampling
runs:
  Resample one set of weights 1,000 times:
    run: problem=toy&target=0.1,0.1&particles=16&resample_below=0.7
    opens: schemes
  Sweep the scheme:
    run: problem=toy&target=0.1,0.1&particles=16&resample_below=1
    sweep: resampling systematic stratified residual multinomial
    charts: error founders
  Watch one run: problem=toy&target=0.1,0.1&particles=16&resample_below=1
explanation: |
  The comb always gives $K w$ rounded up or down, so a particle that is due one copy or more never ends. Multinomial
  resampling may give it none, or five. That noise carries no information, and over many resamplings it costs nearly
  all the founders.
try: Watch one run with each scheme, and compare the genealogies.
