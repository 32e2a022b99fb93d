"""The short form of `make test-old-processor`: the stored results that a last bit could move."""

import os
import subprocess
import sys

OLD_PROCESSOR = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NUMBA_CPU_NAME": "generic",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
}
CODE = """
from qgarch_book.studies import verify
from qgarch_book.studies._catalogue import studies

for name, study in studies().items():
    if (study.local or name == "contest") and verify(name):
        print(name)
"""


def test_studies_with_a_local_search_hold_without_avx_or_fma():
    command = [sys.executable, "-c", CODE]
    printed = subprocess.check_output(command, env=os.environ | OLD_PROCESSOR, text=True)
    assert {"sp500-long", "qr-descent", "constancy-density", "contest"} <= set(printed.split())
