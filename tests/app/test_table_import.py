from tests.support.text_files import rows


def test_a_doubtful_unit_is_shown_and_settled_in_the_dialog(user, tmp_path):
    lines = ["# Depth units: varas", "# KB: 25 m", "MD,Inc,Azi (grid),DLS"]
    lines += rows([0, 1000, 2000], [0, 5, 10], 90, 0.5)
    (tmp_path / "B-4.csv").write_text("\n".join(lines))
    user.window.take([tmp_path / "B-4.csv"])
    dialog = user.dialog()
    for said in ("Azi (grid) as azimuth", "MD in m (not stated)", "25 m above sea level"):
        assert said in dialog.how_read.text()
    dialog.fields["z_unit"].setCurrentText("Depth in ft")
    user.wait()
    assert "MD in ft" in dialog.how_read.text()
    user.click(dialog.go)
    assert user.item("B-4").content.path[-1, 0] == 609.6
