"""The figures that the paper reports, to set ours beside.

Source: Schneider, Krajina and Krivobokova, "Threshold Selection in Univariate Extreme Value
Analysis", Tables 1 to 3.
"""

CREDIT = (
    "Schneider, Krajina and Krivobokova, *Threshold Selection in Univariate Extreme Value Analysis*"
)

# Table 1: the mean and the RMSE of SAMSEE's estimate, for each way to set rho.
RHO_CHOICES = ("true rho", "rho = -1", "estimated rho")
RHO = {
    "student_t": ((0.21, 0.09), (0.26, 0.12), (0.28, 0.14)),
    "frechet": ((0.51, 0.07), (0.51, 0.07), (0.51, 0.08)),
    "cauchy": ((1.01, 0.13), (0.97, 0.17), (0.99, 0.16)),
    "burr": ((2.05, 0.34), (2.05, 0.34), (2.03, 0.40)),
}

# Tables 2 and 3, by measure and n, with one figure for each of these methods.
METHODS = ("SAM", "GH", "DK", "GO", "DB", "B", "RT", "sIHS")
EFFICIENCY = {
    ("eff_gamma", 500): {
        "student_t": (1.07, 1.68, 1.18, 1.38, 1.06, 1.04, 1.04, 1.14),
        "frechet": (1.13, 1.15, 1.08, 1.12, 1.60, 1.49, 2.00, 1.41),
        "cauchy": (1.37, 1.19, 1.32, 1.16, 2.14, 1.85, 2.11, 1.47),
        "loggamma": (0.98, 1.06, 1.27, 1.11, 1.12, 1.04, 1.32, 0.78),
        "burr": (1.11, 1.22, 1.47, 1.13, 1.68, 1.42, 1.82, 1.14),
        "negbias": (1.06, 1.13, 1.56, 1.13, 1.07, 1.22, 1.89, 2.27),
    },
    ("eff_gamma", 5000): {
        "student_t": (1.20, 1.58, 1.31, 1.39, 1.35, 1.03, 1.26, 1.03),
        "frechet": (1.08, 1.26, 1.07, 1.21, 1.66, 1.29, 2.40, 2.43),
        "cauchy": (1.34, 1.41, 1.08, 1.17, 2.00, 1.68, 2.78, 3.03),
        "loggamma": (1.08, 1.10, 1.32, 1.17, 1.19, 1.05, 1.40, 0.79),
        "burr": (1.07, 1.29, 1.62, 1.14, 1.63, 1.29, 2.21, 1.79),
        "negbias": (0.98, 1.12, 1.54, 1.10, 1.30, 1.04, 2.08, 3.98),
    },
    ("eff_q", 500): {
        "student_t": (1.09, 2.30, 1.23, 1.60, 1.01, 1.04, 1.16, 1.10),
        "frechet": (0.96, 1.07, 1.01, 1.06, 1.07, 1.16, 1.42, 0.83),
        "cauchy": (0.89, 1.04, 1.03, 0.95, 0.86, 1.40, 1.59, 0.65),
        "loggamma": (0.84, 0.95, 2.10, 1.02, 0.88, 1.06, 1.55, 0.50),
        "burr": (0.79, 2.15, 8.60, 0.98, 0.71, 1.43, 3.19, 0.41),
        "negbias": (1.66, 1.37, 2.32, 2.13, 0.80, 1.98, 3.75, 8.05),
    },
    ("eff_q", 5000): {
        "student_t": (1.07, 1.39, 1.16, 1.29, 1.44, 1.02, 1.24, 0.94),
        "frechet": (1.04, 1.14, 1.07, 1.15, 1.14, 1.14, 1.53, 1.14),
        "cauchy": (1.01, 1.13, 1.03, 1.04, 1.16, 1.22, 1.55, 1.10),
        "loggamma": (0.94, 1.00, 1.39, 1.12, 1.11, 0.97, 1.55, 0.67),
        "burr": (1.00, 1.38, 1.24, 1.11, 1.09, 1.11, 1.72, 0.71),
        "negbias": (1.00, 1.11, 0.87, 1.21, 0.87, 1.21, 1.23, 2.16),
    },
}
