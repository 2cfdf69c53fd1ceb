# The figures, and the page that holds everything.


report: "../report/workflow.rst"


use rule job as figures with:
    """Draw every figure as PNG and SVG, with its caption."""
    input:
        unpack(report_sources),
    output:
        folder=report(
            directory(f"{RESULTS}/figures"),
            patterns=["{part}/{figure}.png"],
            caption="../report/figure.rst",
            category="Figures",
            subcategory="{part}",
            labels={"figure": "{figure}"},
        ),
    log:
        f"{LOGS}/figures.log",
    group:
        batch("report")
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: request("figures"),


use rule job as report with:
    """Write the answer, the audit, every figure and the methods as one page."""
    input:
        unpack(report_sources),
        figures=f"{RESULTS}/figures",
    output:
        page=report(f"{RESULTS}/report.html", caption="../report/page.rst", category="Report"),
    log:
        f"{LOGS}/report.log",
    group:
        batch("report")
    conda:
        "../../envs/report.yaml"
    params:
        request=lambda wildcards: request("report", ["restmark.report.page.*"]),
