"""The families of features by name."""

from restmark.features.family import Family

_IN = "restmark.features.families"

FAMILIES: dict[str, Family] = {
    "relative_power": Family(
        f"{_IN}.power:relative_power",
        prefix="power",
        label="Relative power",
        scope="band",
        unit="flat = 1",
        methods="relative power (scaled by bandwidth)",
    ),
    "fuzzy_entropy": Family(
        f"{_IN}.dynamics:entropy",
        prefix="entropy",
        label="Fuzzy entropy",
        scope="band",
        unit="nats",
        methods="fuzzy entropy (m = 2, r = 0.2 SD)",
        citation="Chen W, Wang Z, Xie H, Yu W. Characterization of surface EMG signal based on "
        "fuzzy entropy. IEEE Trans Neural Syst Rehabil Eng 2007;15:266–272. "
        "doi:10.1109/TNSRE.2007.897025",
    ),
    "phase_lag_index": Family(
        f"{_IN}.dynamics:connectivity",
        prefix="pli",
        label="Phase lag index",
        scope="band",
        pairwise=True,
        methods="the phase lag index of every pair of sites",
        citation="Stam CJ, Nolte G, Daffertshofer A. Phase lag index: assessment of functional "
        "connectivity from multi channel EEG and MEG with diminished bias from common sources. "
        "Hum Brain Mapp 2007;28:1178–1193. doi:10.1002/hbm.20346",
    ),
    "welch_power": Family(
        f"{_IN}.power:welch_power",
        prefix="welch",
        label="Log band power",
        scope="passband",
        unit="log₁₀ µV²/Hz",
        is_log=True,
        methods="log Welch power",
    ),
    "log_spectrum": Family(
        f"{_IN}.power:log_spectrum",
        prefix="spectrum",
        label="Log spectrum",
        scope="passband",
        tabulated=False,
        unit="log₁₀ µV²/Hz",
        kind="spectrum",
        methods="the log spectrum in 1 Hz bins",
    ),
    "covariance": Family(
        f"{_IN}.covariance:covariance",
        prefix="cov",
        label="Band covariance",
        scope="passband",
        pairwise=True,
        tabulated=False,
        unit="µV²",
        kind="covariance",
        methods="the sites' covariance",
    ),
}
