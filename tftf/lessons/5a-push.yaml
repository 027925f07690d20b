title: The weights undo the push
formerly: 8c-power
text: |
  With noise, a step could land anywhere near its aim. Let $h$ be the probability density of the step that was taken, had
  there been no guidance, and let $q$ be its density with the push. After each step, the weight is multiplied by $h/q$.

  This method, which guides, weighs by $h/q$ and the look-ahead, and resamples, is **Training-Free Targeted Flow** (TFTF).
question: A step went further towards $y$ than the flow would usually take it. What does $h/q$ do to its weight?
choices:
  - It raises the weight, as a reward.
  - It lowers the weight, because the push made such steps too common.
answer: 2
views: particles weights
figures: founders verdict
sliders:
  likelihood_power: 0.25 3 8
runs:
  Look at one step:
    run: problem=toy&target=0.1,0.1
    opens: microscope
  Sweep the guidance:
    run: problem=toy&target=0.1,0.1
    sweep: beta 0 1 2 4
    charts: log_evidence founders
explanation: |
  Press Move to see one particle's $h/q$. The factor takes back the favour that guidance did. In the sweep, the estimate
  of $\log p(y)$ stays near the exact value at every $\beta$. The push only changes how well the particles are spent,
  and the most founders survive at $\beta = 1$.

  Nothing undoes the likelihood's power $\gamma$. With it the run draws from $p(x)\,p(y \mid x)^\gamma$.
try: Raise γ, and watch the purple contours themselves move towards $y$.
