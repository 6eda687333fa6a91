import pandas as pd

from windfolio.plots.markup import table


def test_numbers_stand_to_the_right_even_when_they_are_written_out():
    html = table(pd.DataFrame({"Written": ["1,200", "", "-3.5%"], "Names": ["12", "", "North"]}))
    assert '<td class="wf-number">1,200</td><td>12</td>' in html
