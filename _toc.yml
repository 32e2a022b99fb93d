format: jb-book
root: book/index
parts:
  - caption: The model
    numbered: 1
    chapters:
      - file: notebooks/01_quick_start
      - file: notebooks/02_standard_methods
      - file: notebooks/03_model
      - file: notebooks/04_stationarity
  - caption: Estimation and testing
    numbered: 1
    chapters:
      - file: notebooks/05_quantile_regression
      - file: notebooks/06_backtesting
      - file: notebooks/07_constancy
      - file: notebooks/08_composite_qr
      - file: notebooks/09_theory
      - file: notebooks/10_tails
  - caption: Reproducing the paper
    numbered: 1
    chapters:
      - file: notebooks/11_sp500_study
      - file: notebooks/12_replication
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: notebooks/13_richer_dynamics
      - file: notebooks/14_expected_shortfall
      - file: notebooks/15_bootstrap
  - caption: A forecast to use
    numbered: 1
    chapters:
      - file: notebooks/16_range_and_pooling
      - file: notebooks/17_ten_days
      - file: notebooks/18_portfolios
      - file: notebooks/19_your_own_data
  - caption: What forecasts best, and why
    numbered: 1
    chapters:
      - file: notebooks/20_which_method
      - file: notebooks/21_one_scale
  - caption: The methods in code
    chapters:
      - file: qgarch/model
      - file: qgarch/weights
      - file: qgarch/stationarity
      - file: qgarch/qr
      - file: qgarch/constancy
      - file: qgarch/cqr
      - file: qgarch/backtests
      - file: qgarch/verdicts
      - file: qgarch/band
      - file: qgarch/pooled
      - file: qgarch/portfolios
  - caption: Assignments
    chapters:
      - file: assignments/a1_stationarity
      - file: assignments/a2_quantile_regression
      - file: assignments/a3_constancy
      - file: assignments/a4_extreme_var
      - file: assignments/a5_capstone
      - file: book/instructors
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/paper_map
      - file: book/files
      - file: book/bibliography
      - file: book/citing
      - file: book/contributing
  - caption: "Appendix: simulations and speed"
    numbered: 1
    chapters:
      - file: notebooks/22_simulation_qr
      - file: notebooks/23_simulation_constancy
      - file: notebooks/24_simulation_cqr
      - file: notebooks/25_speed
  - caption: "Appendix: the library"
    chapters:
      - file: book/api
