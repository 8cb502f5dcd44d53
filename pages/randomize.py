import streamlit as st

from crtcore.randomization.allocation import randomize
from crtcore.randomization.chance import fresh_seed, parse_seed
from crtui import session, steps, widgets
from crtui.panels.allocation import downloads, show_allocation
from crtui.panels.scheme import scheme_of

steps.heading(steps.RANDOMIZE, "Assign clusters to arms by chance")
clustering, trial = steps.need_clustering(), session.trial()

if trial.allocation:
    st.success(f"Randomized with seed {trial.allocation.seed}. Save the trial now: you need it for the analysis.")
    widgets.save_button(trial, "page", type="primary")
    show_allocation(trial.allocation)
    downloads(trial.allocation)
else:
    scheme = scheme_of(clustering.site)
    seed = st.text_input("Seed", placeholder="Leave empty for a fresh one")
    if st.button("Randomize", type="primary"):
        allocation = randomize(clustering, scheme, parse_seed(seed) if seed.strip() else fresh_seed())
        session.update(trial.with_allocation(allocation))
        st.rerun()
