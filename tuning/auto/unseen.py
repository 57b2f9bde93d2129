"""Laws of families that the prior was not fitted to."""

from typing import Any

from scipy import stats

# Results on these shaped the choice of laws for the fitting, so they are no fair test.
CONSULTED: dict[str, Any] = {
    "inverse Gaussian": stats.invgauss(1.5),
    "Birnbaum-Saunders": stats.fatiguelife(0.8),
    "Gompertz": stats.gompertz(0.5),
    "Rice": stats.rice(1.5),
    "skew normal": stats.skewnorm(4),
    "normal plus exponential": stats.exponnorm(1.0, loc=50),
    "hyperbolic secant": stats.hypsecant(),
    "Laplace": stats.laplace(),
    "Moyal": stats.moyal(),
    "non-central chi-square": stats.ncx2(3, 5),
    "exponentiated Weibull": stats.exponweib(4, 0.5),
    "Johnson SU": stats.johnsonsu(-0.5, 1.3),
    "power lognormal": stats.powerlognorm(3, 1.2),
    "log-Laplace": stats.loglaplace(3),
    "non-central t": stats.nct(5, 1.5),
    "folded Cauchy": stats.foldcauchy(3),
    "Lévy": stats.levy(),
    "alpha": stats.alpha(2),
    "Johnson SB": stats.johnsonsb(1.5, 1.2),
    "triangular": stats.triang(0.3),
}
UNSEEN: dict[str, Any] = {
    "reciprocal inverse Gaussian": stats.recipinvgauss(0.8),
    "normal inverse Gaussian": stats.norminvgauss(1.2, 0.4),
    "exponential power": stats.exponpow(0.8),
    "smallest extreme value": stats.gumbel_l(),
    "folded normal": stats.foldnorm(1.2),
    "power normal": stats.powernorm(0.3),
    "Kolmogorov": stats.kstwobign(),
    "log-gamma of shape 3": stats.loggamma(3),
    "negative binomial": stats.nbinom(3, 0.01),
    "double gamma": stats.dgamma(2.5),
    "non-central F": stats.ncf(4, 9, 3),
    "Jones-Faddy t": stats.jf_skew_t(4, 2),
    "Tukey lambda": stats.tukeylambda(-0.15),
    "skew Cauchy": stats.skewcauchy(0.4),
    "Landau": stats.landau(),
    "four-parameter kappa": stats.kappa4(0.4, -0.25),
    "double Pareto lognormal": stats.dpareto_lognorm(0, 0.6, 2.5, 2),
    "generalised half-logistic": stats.genhalflogistic(0.2),
    "truncated Pareto": stats.truncpareto(1.5, 3000),
    "Irwin-Hall": stats.irwinhall(5),
}
