"""The statistical methods that an experiment has used, each with its source."""

from ..findings import Findings
from ..inference.paired import EVENTS

_PAIRS = (
    "Run k has the same seed in every treatment (common random numbers), so each change is taken "
    "within a pair of runs. The mean change has the paired t-test and its interval (Student 1908). "
    "The median change has the sign test (Dixon and Mood 1946) and an interval from the order of "
    "the changes. If every pair gives the same change, only the sign test is made. If the model "
    "draws no random numbers, the change is exact."
)
_VERDICTS = (
    "A verdict, shown in bold, needs a p below 0.05 after the adjustment of Holm (1979) over the "
    "tests of all the outcomes, or else of the first series at all the chosen cycles. Each "
    "interval is 95% by itself, so one may exclude 0 without a verdict."
)
_MISSING = (
    "A missing or infinite value is left out, and so is a failed run. A pair whose runs have "
    "values in different cycles is left out, and there is no verdict if that is over a tenth of "
    "the pairs. In a series that counts by group, a group that a run does not have is 0."
)
_EVENTS = (
    "An outcome of 0s and 1s has the exact interval of Clopper and Pearson (1934) in each "
    "treatment. Its change has the exact test of McNemar (1947) and the matching interval of Fay "
    "and Lumbard (2021)."
)
_RATIOS = (
    "A comparison is a ratio of mean changes, with the interval of Fieller (1954). A percentage "
    "within a larger formula is first made linear by the delta method."
)
_INTERACTION = (
    "An interaction is the change with the policies together, minus the changes with each of them "
    "alone, in each seed."
)
_BANDS = (
    "A response's band covers the whole path 95% of the time. It is a sup-t band (Montiel Olea "
    "and Plagborg-Møller 2019), from a studentised bootstrap over the seeds (Efron and Tibshirani "
    "1993). With fewer than 10 pairs it uses Bonferroni's correction."
)
_CONFIRMATION = (
    "Each finding was tested again on the same number of fresh seeds, with Holm's adjustment over "
    "the findings only. The estimates are those of the first seeds."
)
_POWER = (
    "The number of runs needed gives 80% power to detect a change of the outcome's tolerance, or "
    "else of 5% of the control's mean. It comes from the noncentral t distribution, at the "
    "strictest level of Holm's adjustment. Choose the number beforehand: adding runs until a test "
    "passes produces false positives."
)
_RANK_SUM = (
    "The rank-sum p is from the two-sided test of Wilcoxon (1945), which treats the runs as "
    "independent. Its Holm p allows for the comparisons of one series at one cycle only."
)
_GROUPS = (
    "Members and groups are fixed in one cycle. An agent's value is its mean over the window "
    "while it lives, each run gives one mean for each group, and groups are compared seed by "
    "seed. A group's verdict allows for all the rows of its table, by the adjustment of Holm "
    "(1979). The intervals are not adjusted."
)
_WINNERS = (
    "Winners and losers are the agents whose change, averaged over the seeds, differs from 0 at a "
    "false discovery rate of 5% (Benjamini and Hochberg 1995)."
)

_SOURCES = {
    "Benjamini and Hochberg 1995": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57(1), 289-300.",
    "Blatman and Sudret 2010": "Blatman, G. and Sudret, B. (2010). Efficient computation of global "
    "sensitivity indices using sparse polynomial chaos expansions. Reliability Engineering and "
    "System Safety 95(11), 1216-1229.",
    "Clopper and Pearson (1934)": "Clopper, C. J. and Pearson, E. S. (1934). The use of confidence "
    "or fiducial limits illustrated in the case of the binomial. Biometrika 26(4), 404-413.",
    "Dixon and Mood 1946": "Dixon, W. J. and Mood, A. M. (1946). The statistical sign test. "
    "Journal of the American Statistical Association 41(236), 557-566.",
    "Tibshirani 1993": "Efron, B. and Tibshirani, R. J. (1993). An Introduction to the Bootstrap. "
    "Chapman and Hall.",
    "Dunnett (1955)": "Dunnett, C. W. (1955). A multiple comparison procedure for comparing "
    "several treatments with a control. Journal of the American Statistical Association 50(272), "
    "1096-1121.",
    "Fay and Lumbard (2021)": "Fay, M. P. and Lumbard, K. (2021). Confidence intervals for "
    "difference in proportions for matched pairs compatible with exact McNemar's or sign tests. "
    "Statistics in Medicine 40(5), 1147-1159.",
    "Fieller (1954)": "Fieller, E. C. (1954). Some problems in interval estimation. Journal of "
    "the Royal Statistical Society B 16(2), 175-185.",
    "Hodrick and Prescott (1997)": "Hodrick, R. J. and Prescott, E. C. (1997). Postwar U.S. "
    "business cycles: an empirical investigation. Journal of Money, Credit and Banking "
    "29(1), 1-16.",
    "Holm (1979)": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics 6(2), 65-70.",
    "McFadden 1989": "McFadden, D. (1989). A method of simulated moments for estimation of "
    "discrete response models without numerical integration. Econometrica 57(5), 995-1026.",
    "McNemar (1947)": "McNemar, Q. (1947). Note on the sampling error of the difference between "
    "correlated proportions or percentages. Psychometrika 12(2), 153-157.",
    "Plagborg-Møller 2019": "Montiel Olea, J. L. and Plagborg-Møller, M. (2019). Simultaneous "
    "confidence bands: theory, implementation, and an application to SVARs. Journal of Applied "
    "Econometrics 34(1), 1-17.",
    "Sobol (2001)": "Sobol, I. M. (2001). Global sensitivity indices for nonlinear mathematical "
    "models and their Monte Carlo estimates. Mathematics and Computers in Simulation 55(1-3), "
    "271-280.",
    "Student 1908": "Student (1908). The probable error of a mean. Biometrika 6(1), 1-25.",
    "Wilcoxon (1945)": "Wilcoxon, F. (1945). Individual comparisons by ranking methods. "
    "Biometrics Bulletin 1(6), 80-83.",
}


def methods_used(findings: Findings) -> list[str]:
    if len(findings.plan.treatments) == 1:
        return ["Each mean has the 95% interval of Student's t (Student 1908).", _MISSING]
    effects = [c.paired for headline in findings.headlines for c in headline.comparisons]
    used = {
        _PAIRS: True,
        _VERDICTS: True,
        _MISSING: True,
        _EVENTS: any(paired.method == EVENTS for paired in effects),
        _RATIOS: any(headline.outcome.comparison for headline in findings.headlines),
        _INTERACTION: findings.plan.combinations,
        _BANDS: findings.responses,
        _GROUPS: findings.distributions,
        _WINNERS: any(found.winners for found in findings.distributions),
        _CONFIRMATION: findings.confirmed,
        _POWER: True,
        _RANK_SUM: True,
    }
    return [text for text, applies in used.items() if applies]


def references(methods: list[str]) -> list[str]:
    return [source for cited, source in _SOURCES.items() if any(cited in text for text in methods)]
