// @ts-check
// The field's terms, each with the sentences that explain it.

/** @type {[RegExp, string][]} where two match at one place, the earlier counts */
export const TERMS = [
  [
    /sequential Monte Carlo|\bSMC\b/i,
    "Sequential Monte Carlo (SMC) carries many candidates forward together. On the way it weighs them, copies the promising ones and ends the others.",
  ],
  [
    /\bTFTF\b/,
    "Training-Free Targeted Flow is sequential Monte Carlo for flow models. It guides the particles, and corrects the guidance by weights.",
  ],
  [/\bflow\b/i, "A flow is a generative model that moves random noise, step by step, to a sample such as a picture."],
  [/\bparticles?\b/i, "A particle is one candidate sample on its way from noise to data. K is their number."],
  [
    /\bESS\b/,
    "The effective sample size says how many evenly weighted particles these are worth. It is K if all weights are equal, and 1 if one particle has them all.",
  ],
  [
    /\bfounders?\b/i,
    "The founders are the particles that the run began with. A founder survives while it has a descendant. Few survivors mean little variety.",
  ],
  [
    /\bgenealogy\b/i,
    "The genealogy is the particles’ family tree, with time from left to right. A line forks when it is copied, and turns grey when it has no descendant.",
  ],
  [
    /\bweights?\b/i,
    "A particle’s weight says how much it counts in the result. Particles that fit the target better are heavier.",
  ],
  [
    /resampling interval/i,
    "The resampling interval is the stretch of time in which the particles are guided, weighed and resampled. The charts shade it.",
  ],
  [
    /\bresampl(?:ing|ed)\b/i,
    "Resampling copies the heavy particles and ends the light ones. Afterwards all weights are equal.",
  ],
  [
    /look-ahead/i,
    "A particle’s look-ahead x̂₁ is the flow’s guess of where it will end. The score g, by which it is weighed on the way, comes from that guess.",
  ],
  [/\bguidance\b/i, "Guidance pushes each particle towards a better fit with the target. β is its strength."],
  [
    /noise α/i,
    "The sampler adds random steps of strength α, so that the copies of a particle part. A pull undoes their spreading.",
  ],
  [
    /\btempering\b|λ/i,
    "Tempering raises an early look-ahead’s likelihood to a power λ below 1, because that guess is still poor.",
  ],
  [/generative model/i, "A generative model has learnt from examples, and draws new samples that are like them."],
  [/\bODE\b/, "An ordinary differential equation moves each particle along the flow, with no randomness."],
  [
    /\bSDE\b/,
    "A stochastic differential equation adds random steps to the flow, with a pull that keeps its distribution.",
  ],
  [
    /log (?:p\(y\)|E\[)/,
    "The evidence p(y) is the likelihood averaged over all that the flow draws. A low logarithm means that the target is rare. A run with few founders often estimates it too low.",
  ],
  [/\blikelihood\b/i, "The likelihood p(y | x) says how well a sample x fits what you asked for, y."],
  [/\bprior\b/i, "The prior p(x) is the distribution that the flow draws from without steering."],
  [
    /\bposterior\b|p\(x \| y\)/i,
    "The posterior p(x | y) is the prior times the likelihood, scaled to sum to 1. It is what the run should draw from.",
  ],
  [
    /\bmode’?'?s?\b/i,
    "A mode is one hump of a distribution. Its weight is the share of the probability that lies in it.",
  ],
  [/\bnodes?\b/i, "A node is a group of K particles that resamples on its own. M is their number."],
  [
    /network calls/i,
    "The network calls are a run’s cost. They count each particle’s passes through the flow and the likelihood, forward and backward.",
  ],
  [
    /external classifier/i,
    "The external classifier is a second network that only checks the samples. It takes no part in the steering.",
  ],
  [
    /\bpreset\b/i,
    "A preset is a whole set of settings. Choose “tuned” for our fast ones, or “paper” for those of the paper.",
  ],
];

/**
 * The text in pieces. Each term's first mention comes with its explanation, unless that is among the `known`.
 * @param {string} text
 * @param {Set<string>} known gains those that are found
 * @returns {[string, string?][]}
 */
export function withTerms(text, known = new Set()) {
  const found = TERMS.flatMap(([pattern, meaning]) => {
    const match = known.has(meaning) ? null : pattern.exec(text);
    return match ? [{ start: match.index, end: match.index + match[0].length, meaning }] : [];
  });
  /** @type {[string, string?][]} */
  const pieces = [];
  let done = 0;
  for (const { start, end, meaning } of found.sort((a, b) => a.start - b.start)) {
    if (start < done) continue;
    pieces.push([text.slice(done, start)], [text.slice(start, end), meaning]);
    known.add(meaning);
    done = end;
  }
  return [...pieces, [text.slice(done)]];
}
