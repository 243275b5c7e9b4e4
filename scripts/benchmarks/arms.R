# Times simulated trials the paper's way: lme4's glmer, fitted afresh at each of 40 looks.
# Arguments: the true rates, joined by commas; the number of trials.

suppressMessages(library(lme4))

arguments <- commandArgs(trailingOnly = TRUE)
rates <- as.numeric(strsplit(arguments[1], ",")[[1]])
trials <- as.integer(arguments[2])
batch <- 500
looks <- 40
arm <- factor(seq_along(rates))

run_trial <- function(looks) {
  hits <- 0
  for (look in seq_len(looks)) {
    hits <- hits + rbinom(length(rates), batch, rates)
    totals <- data.frame(arm, hits, misses = look * batch - hits)
    fit <- suppressMessages(glmer(cbind(hits, misses) ~ 1 + (1 | arm), totals, binomial))
    ranef(fit, condVar = TRUE)
  }
}

set.seed(1)
run_trial(2) # Loading lme4's code is not part of a trial.
seconds <- replicate(trials, system.time(run_trial(looks))[["elapsed"]])
cat(sprintf('{"ms_per_trial": %f}\n', 1000 * median(seconds)))
