# R's actuar. Usage and output as for peer_python.py, without PEER.

if (!requireNamespace("actuar", quietly = TRUE)) quit(status = 3)
suppressPackageStartupMessages(library(actuar))
options(warn = -1)

words <- commandArgs(trailingOnly = TRUE)
job <- words[1]
tolerance <- as.numeric(words[2])
truth <- as.numeric(words[-(1:2)])

total <- function(step, cdf, lev, largest) {
  claims <- discretize(cdf(x), 0, largest, step, method = "unbiased", lev = lev(x))
  S <- aggregateDist("recursive", "poisson", claims, lambda = 200, x.scale = step,
                     tol = 1e-9, maxit = 200e3 / step)
  x <- knots(S)
  p <- S(x)
  k <- which.max(p >= 0.995)
  var <- approx(p[k - 1:0], x[k - 1:0], 0.995)$y + step / 2
  c(var, var + sum(diff(c(0, p)) * pmax(x - var, 0)) / 0.005)
}

# Beekman's formula: 1 - psi is a geometric sum of ladder heights, here Lomax(1, 1).
lomax <- function(step, method) {
  heights <- discretize(x / (1 + x), 0, 100 + 2 * step, step, method = method, lev = log1p(x))
  L <- aggregateDist("recursive", "geometric", heights, prob = 1 / 11, x.scale = step,
                     maxit = 100 / step + 1)
  function(u) 1 - L(u + step / 2)
}

erlang <- function(phases) {
  psi <- ruin(claims = "Erlang", par.claims = list(shape = phases, rate = phases),
              wait = "exponential", par.wait = list(rate = 1), premium.rate = 1.2)
  psi(seq(0, 50, length.out = 1000))
}

by_step <- function(steps, label, answer) {
  tasks <- lapply(steps, function(step) function() answer(step))
  setNames(tasks, paste0(label, ", step ", steps))
}

settings <- switch(job,
  exponential = by_step(c(10, 5, 4), "Panjer, unbiased", function(step)
    total(step, function(x) pexp(x, 1 / 500), function(x) levexp(x, 1 / 500), 15e3)),
  weibull = by_step(c(10, 5, 4), "Panjer, unbiased", function(step)
    total(step, function(x) pweibull(x, 0.7, 400), function(x) levweibull(x, 0.7, 400), 50e3)),
  lomax = by_step(c(0.04, 0.02, 0.01, 0.005), "Panjer, unbiased, interpolated", function(step) {
    psi <- lomax(step, "unbiased")
    c(1 / 1.1, (psi(1:100 - step) + psi(1:100)) / 2)
  }),
  bounds = by_step(0.01, "midpoint of the bounds", function(step)
    (lomax(step, "lower")(0:100) + lomax(step, "upper")(0:100)) / 2),
  erlang4 = list(`ruin()` = function() erlang(4)),
  erlang50 = list(`ruin()` = function() erlang(50))
)

seconds <- function(task, times) sum(system.time(for (i in 1:times) task(), FALSE)[1:2]) / times

for (setting in names(settings)) {
  task <- settings[[setting]]
  first <- seconds(function() values <<- task(), 1)
  scale <- if (job %in% c("exponential", "weibull")) truth else 1
  if (max(abs(values - truth) / scale) <= tolerance) break
}
# R's clock ticks in milliseconds, so quick tasks are timed in batches.
taken <- median(replicate(3, seconds(task, ceiling(0.1 / max(first, 0.001)))))
cat(as.character(packageVersion("actuar")), setting, sprintf("%.17g", c(taken, values)), sep = "\n")
