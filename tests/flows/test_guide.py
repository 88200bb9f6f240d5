import pytest

from tests.guide import follow_the_guide

pytestmark = pytest.mark.usefixtures("without_charts")


def test_the_guide_leads_to_a_second_approved_month(fapp, sql, prefect_api, tmp_path):
    said = []
    follow_the_guide(lambda *words: said.append(fapp(*words).err), tmp_path)
    assert "WARNING" not in "".join(said)
    record = sql("select as_of, approved from plan_of_record order by as_of")
    assert record == [{"as_of": f"2027-0{n}-01", "approved": True} for n in (1, 2)]
    stock = sql("from opening_values where run_id = 2 and item = 'opening_stock'")
    assert [row["value"] for row in stock] == [140, 45, 50]
    assert len(sql("from toc_achieved")) == 1
