import io

import pytest

import bayesrel as br


@pytest.mark.parametrize("shift", range(4))
@pytest.mark.parametrize(
    ("encoding", "parts"),
    [
        ("cp932", ["軸受の摩耗", "モーター交換", "シール漏れ"]),
        ("euc_jp", ["軸受の摩耗", "モーター交換", "シール漏れ"]),
        ("cp949", ["베어링 마모", "모터 교체", "점검 완료"]),
        ("gbk", ["轴承磨损", "更换电机", "检查完毕"]),
        ("cp950", ["軸承磨損", "更換電機", "檢查完畢"]),
    ],
)
def test_a_long_file_in_a_double_byte_code_page(encoding, parts, shift):
    rows = "".join(f"{100 + i % 800},F,{parts[i % 3]}\n" for i in range(9000))
    raw = f"Hours,Status,Part{' ' * 3 * shift}\n{rows}".encode(encoding)
    assert len(raw) > 100_000
    assert br.read(io.BytesIO(raw), covariates="Part").covariates["Part"][:3].tolist() == parts


def test_words_that_first_stand_far_down_the_file():
    raw = ("Hours,Status,Part\n" + "100,F,seal\n" * 12_000 + "200,F,베어링 마모\n300,F,모터 교체\n" * 20).encode(
        "cp949"
    )
    assert br.read(io.BytesIO(raw), covariates="Part").covariates["Part"][-1] == "모터 교체"
