# Three fish species from 0.01 g to 1 kg on a fixed plankton, with the equations of mizer (Scott,
# Blanchard and Andersen 2014, Methods in Ecology and Evolution 5, 1121-1125), for lotka and for it.

fish <- data.frame(
  species = c("sprat", "whiting", "cod"), w_max = c(10, 100, 1000), w_mat = c(2.5, 25, 250),
  beta = c(300, 100, 50), sigma = c(1.5, 1.3, 1.3), h = c(20, 25, 30), gamma = c(1600, 2200, 2600),
  ks = c(2.4, 3, 3.6), z0 = c(0.3, 0.15, 0.06), R_max = c(1e-1, 5e-3, 2e-4), erepro = 0.5,
  alpha = 0.6, catchability = c(0.3, 0.4, 0.5)
)
egg <- 0.01
plankton <- list(kappa = 0.005, lambda = 2.05, largest = 1)
powers <- list(intake = 2 / 3, metabolism = 0.7, search = 0.8)

# The mass of plankton within reach: the lognormal kernel over a power law, in closed form.
plankton_for <- function(own, size) {
  slope <- 2 - plankton$lambda
  centre <- log(size / own$beta) + slope * own$sigma^2
  plankton$kappa * sqrt(2 * pi) * own$sigma * (size / own$beta)^slope *
    exp((slope * own$sigma)^2 / 2) * pnorm(log(pmin(size, plankton$largest)), centre, own$sigma)
}
preference <- function(own, ratio) (ratio >= 1) * exp(-log(ratio / own$beta)^2 / (2 * own$sigma^2))
fishing <- function(own, size) own$catchability / (1 + (size / own$w_mat)^-5)
to_eggs <- function(own, size) {
  (size / own$w_max)^(1 - powers$intake) / (1 + (size / own$w_mat)^-10) *
    (1 + (own$w_max / own$w_mat)^-10)
}
first_density <- function(own, size) own$R_max * (size / egg)^-1.7 * pmax(1 - size / own$w_max, 0)

# The rates name each species' own kernel and sum, so these are put in for `prey` and `eggs`.
with_names <- function(f, names) {
  renamed <- function(all) ifelse(all %in% names(names), names[all], all)
  names(formals(f)) <- renamed(names(formals(f)))
  body(f) <- do.call(substitute, list(body(f), lapply(names, as.name)))
  f
}

rates_of <- function(own) {
  own <- as.list(own)
  search <- function(size) own$gamma * size^powers$search
  satiation <- function(size, prey) {
    met <- search(size) * (plankton_for(own, size) + prey)
    met / (met + own$h * size^powers$intake)
  }
  energy <- function(size, prey) {
    intake <- own$alpha * satiation(size, prey) * own$h * size^powers$intake
    pmax(intake - own$ks * size^powers$metabolism, 0)
  }
  names <- paste0(c("prey_", "other_prey_", "eggs_"), own$species)
  lapply(list(
    prey = function(size, other) other * preference(own, size / other),
    predation = function(size, other, other_prey) {
      preference(own, other / size) * search(other) * (1 - satiation(other, other_prey))
    },
    growth = function(size, prey) energy(size, prey) * (1 - to_eggs(own, size)),
    mortality = function(size, predation) own$z0 + predation + fishing(own, size),
    eggs = function(size, prey) own$erepro / (2 * egg) * energy(size, prey) * to_eggs(own, size),
    inflow = function(eggs) own$R_max * eggs / (eggs + own$R_max),
    yield = function(size) size * fishing(own, size), biomass = function(size) size,
    initial = function(size) first_density(own, size)
  ), with_names, stats::setNames(names, c("prey", "other_prey", "eggs")))
}

community_model <- function(fish) {
  each <- lapply(split(fish, factor(fish$species, fish$species)), rates_of)
  all <- function(rate) lapply(each, `[[`, rate)
  named <- function(rate, values) stats::setNames(values, paste0(rate, "_", fish$species))
  own <- function(rate) named(rate, lapply(fish$species, function(name) all(rate)[name]))
  lotka::size_model(
    growth = all("growth"), mortality = all("mortality"), inflow = all("inflow"),
    initial = all("initial"), species = fish$species,
    size_range = stats::setNames(lapply(fish$w_max, function(w) c(egg, w)), fish$species),
    sums = c(own("eggs"), own("yield"), own("biomass")),
    kernels = c(named("prey", all("prey")), list(predation = all("predation")))
  )
}

mizer_params <- function(fish, per_decade, second_order) {
  traits <- transform(fish, interaction_resource = 0, w_min = egg, q = powers$search)
  params <- mizer::newMultispeciesParams(
    traits,
    no_w = 5 * per_decade + 1, min_w = egg, max_w = max(fish$w_max), min_w_pp = 1e-8,
    n = powers$intake, p = powers$metabolism, resource_dynamics = "resource_constant",
    initial_effort = 1, second_order_w = second_order, info_level = 0
  )
  # A second-order grid holds each bin's mean, and takes growth and encounter at its lower edge.
  edges <- mizer::w(params)
  middles <- if (second_order) edges * 10^(0.5 / per_decade) else edges
  on_grid <- function(f, sizes) t(sapply(seq_len(nrow(fish)), function(i) f(fish[i, ], sizes)))
  params@ext_encounter[] <- params@search_vol * on_grid(plankton_for, edges)
  params@psi[] <- pmin(on_grid(to_eggs, edges), 1)
  params@catchability[] <- 1
  params@selectivity[1, , ] <- on_grid(fishing, middles)
  params@initial_n[] <- on_grid(first_density, middles)
  params
}

# Biomass and then yield, by time and species.
mizer_outputs <- function(fish, times, per_decade, step, second_order) {
  params <- mizer_params(fish, per_decade, second_order)
  run <- mizer::project(
    params,
    t_max = max(times), dt = step, t_save = times[2], progress_bar = FALSE,
    method = if (second_order) "tr_bdf2" else "euler"
  )
  sizes <- mizer::w(params) * if (second_order) (1 + 10^(1 / per_decade)) / 2 else 1
  mass <- sweep(mizer::N(run), 3, sizes * mizer::dw(params), `*`)
  caught <- sweep(mass, 2:3, params@selectivity[1, , ], `*`)
  unname(cbind(rowSums(mass, dims = 2), rowSums(caught, dims = 2)))
}
