from restmark.report.page.render import render_page


def test_the_page_and_the_methods_say_when_shuffles_raised_the_rates(full_run):
    run, said = full_run.load(), ("were raised to what", "their estimate was used instead")
    assert not any(each in render_page(run, full_run.folder / "figures") for each in said)
    table = run.tables["group_statistics"]
    run.tables["group_statistics"] = table.assign(p_fdr=table.p_fdr.clip(0.3))
    page = render_page(run, full_run.folder / "figures")
    assert all(each in page for each in said)
