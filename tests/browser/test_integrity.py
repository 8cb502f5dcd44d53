import io

import pandas as pd

from crtcore.storage.trial_file import open_trial, save_trial
from tests.browser.test_design import assignments
from tests.integrity.test_integrity import declared
from tests.sites import households


def test_from_a_registered_design_to_a_locked_and_verified_trial(planner, tmp_path):
    (tmp_path / "trial.crt").write_bytes(save_trial(declared()))
    planner.upload(tmp_path / "trial.crt")
    planner.go("Randomize")
    planner.select("How clusters are put", "Matched pairs")
    planner.select("Baseline measures to balance", "wealth")
    planner.press("Register the design")
    code = planner.main.locator("code").inner_text()
    planner.click("Randomize")
    planner.press("Draw again")
    planner.click("Discard this draw")
    planner.sees("drawn again")
    planner.click("Randomize")
    planner.sees("Give the reason")
    planner.fill("drawn again", "The first was a rehearsal")
    planner.click("Randomize")
    first = assignments(planner)
    assert first.groupby("arm")["cluster"].nunique().tolist() == [6, 6]
    planner.press("For enrolment teams")
    assert not {"arm", "treated"} & set(pd.read_csv(io.BytesIO(planner.download("Blinded: Households (CSV)"))))
    planner.press("Baseline balance")
    planner.sees("in standard deviations")
    planner.press("Distance to the other arm")
    planner.sees("Half of the households")

    households(20, seed=9).assign(id=[f"late{n}" for n in range(20)]).to_csv(tmp_path / "late.csv", index=False)
    planner.press("Add households found later")
    planner.upload(tmp_path / "late.csv")
    planner.click("Add 20 households")
    planner.map(320)
    grown = assignments(planner)
    assert grown[["id", "cluster", "treated"]][:300].equals(first[["id", "cluster", "treated"]])
    planner.press("Record, lock")
    planner.click("Lock the trial")
    trial = open_trial(planner.download("Save the trial"), "t")
    assert [event.kind for event in trial.log] == ["draw", "draw", "addition", "lock"]
    assert trial.scheme.measures == ("(cluster size)", "wealth")
    planner.go("Clusters")
    planner.fill("unit of length", 300)
    planner.sees("This trial is locked")
    planner.click("Keep the randomization")

    planner.go("Verify")
    planner.fill("fingerprint that was registered", code)
    planner.sees("Verified. The log has 2 draws")
    grown.loc[20, "treated"] ^= 1
    grown.to_csv(tmp_path / "edited.csv", index=False)
    planner.upload(tmp_path / "edited.csv", "circulated")
    planner.sees("wrong “treated” for: h10 (row 22)")

    planner.go("Report")
    planner.sees("with 1 redraw")
    assert planner.download("Report (PDF)").startswith(b"%PDF")
    assert planner.download("Arms (PNG)").startswith(b"\x89PNG")
    assert b"<svg" in planner.download("Clusters (SVG)")
