title: Four ways to resample
text: |
  A particle with the share $w$ of the weight is due $K w$ copies. Lay all weights end to end on a line, and let $K$ points pick the
  copies.

  - **Multinomial** resampling draws each point on its own.
  - **Stratified** resampling draws one point in each of $K$ equal stretches.
  - **Systematic** resampling shifts one comb of even teeth at random.
  - **Residual** resampling gives the whole part of $K w$, and draws the rest.
question: On average, all four give each particle its due. So does the choice matter?
choices:
  - Yes, multinomial resampling adds the most noise.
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
  The comb gives $K w$ rounded up or down, where multinomial resampling may give none, or five. The sweep resamples at
  every step, so that noise costs nearly all the founders. With rare resampling the gaps are small.

  Stratified and residual resampling are never noisier than multinomial. The comb wins here, but has no such guarantee.
try: Watch one run with each scheme, and compare the genealogies.
