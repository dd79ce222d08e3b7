from metapop_lib.numerics.progress import progress_line


def test_progress_shows_only_when_asked(capsys):
    for show in (False, True):
        with progress_line("Runs", show) as report:
            report(1.0)
        assert capsys.readouterr().err == ("\rRuns: 100%\n" if show else "")
