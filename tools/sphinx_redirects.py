"""A Sphinx extension that keeps the chapters' former addresses working."""

from pathlib import Path

from sphinx.application import Sphinx

# Each chapter that has moved, and the names under which it was published.
FORMERLY = {
    "03_model": ["02_model"],
    "04_stationarity": ["03_stationarity"],
    "05_quantile_regression": ["04_quantile_regression"],
    "06_backtesting": ["05_backtesting"],
    "07_constancy": ["06_constancy"],
    "08_composite_qr": ["07_composite_qr"],
    "10_tails": ["08_tails"],
    "11_sp500_study": ["13_sp500_study", "17_sp500_study", "19_sp500_study"],
    "12_replication": ["16_replication", "17_replication", "18_replication"],
    "13_richer_dynamics": ["08_richer_dynamics", "09_richer_dynamics", "11_richer_dynamics"],
    "14_expected_shortfall": [
        "09_expected_shortfall",
        "10_expected_shortfall",
        "12_expected_shortfall",
    ],
    "15_bootstrap": ["10_bootstrap", "11_bootstrap", "13_bootstrap"],
    "16_range_and_pooling": ["12_range_and_band", "14_range_and_pooling"],
    "17_ten_days": ["13_ten_days", "15_ten_days"],
    "19_your_own_data": ["11_your_own_data", "15_your_own_data", "17_your_own_data"],
    "20_which_method": ["12_which_method", "14_which_method", "16_which_method"],
    "22_simulation_qr": ["14_simulation_qr", "18_simulation_qr", "20_simulation_qr"],
    "23_simulation_constancy": [
        "15_simulation_constancy",
        "19_simulation_constancy",
        "21_simulation_constancy",
    ],
    "24_simulation_cqr": ["16_simulation_cqr", "20_simulation_cqr", "22_simulation_cqr"],
    "25_speed": ["18_speed", "21_speed", "23_speed"],
}
# Only a script can pass the anchor on. Without scripts, the reader arrives at the top of the page.
_REDIRECT = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>This chapter has moved</title>
<link rel="canonical" href="{address}">
<script>location.replace("{address}" + location.search + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={address}"></noscript>
<p>This chapter has moved to <a href="{address}">{address}</a>.</p>
</html>
"""


def write_redirects(app: Sphinx, error: Exception | None) -> None:
    for chapter, names in FORMERLY.items():
        if Path(app.outdir, "notebooks", f"{chapter}.html").exists():
            for name in names:
                text = _REDIRECT.format(address=f"{chapter}.html")
                Path(app.outdir, "notebooks", f"{name}.html").write_text(text, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", write_redirects)
    return {"parallel_read_safe": True}
