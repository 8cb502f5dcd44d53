from functools import partial

import streamlit as st

from crtcore.export.methods import methods_paragraph
from crtcore.report.document import report_pdf
from crtcore.report.maps import map_image
from crtui import jobs, session, steps, widgets

steps.heading(steps.REPORT, "A PDF for the protocol or a meeting, maps, and a methods paragraph")
clustering, trial = steps.need_clustering(), session.trial()
rows = clustering.site.n

st.markdown("The report has the maps, the assumptions, the scheme, the warnings and, once there are any, the results.")
households = st.checkbox("Show where households are", help="Off by default, since locations can identify people.")
seed = st.checkbox("Show the seed", help="Off by default, since the seed and the households file give away the arms.")
pdf = partial(report_pdf, trial, show_households=households, show_seed=seed)
widgets.download("Report (PDF)", "report.pdf", pdf, rows=rows, type="primary")

st.subheader("Maps", anchor=False)
with st.container(horizontal=True):
    for name, allocation in ({"Clusters": None} | ({"Arms": trial.allocation} if trial.allocation else {})).items():
        for kind in ("png", "svg"):
            image = partial(map_image, clustering, allocation, kind, show_households=households)
            widgets.download(f"{name} ({kind.upper()})", f"{name.lower()}.{kind}", image, rows=rows)

st.subheader("Methods paragraph", anchor=False)
st.container(key="prose").code(
    jobs.compute(
        "methods", trial, "Writing it", lambda: methods_paragraph(trial, clustering, trial.mechanism()), rows=rows
    ),
    None,
    wrap_lines=True,
)
st.caption(
    "It covers what CONSORT's cluster extension asks about cluster definition, sequence generation and restriction. "
    "Add who ran the draw, who enrolled households, and how consent was sought."
)
