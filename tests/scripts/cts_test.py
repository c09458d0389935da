#!/usr/bin/env python3
"""Tests scripts/cts as its users run it, against a mock deqp-vk."""

import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent


class CtsTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.manifest = self.file("driver.json", "{}")

    def file(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text)
        return str(self.folder / name)

    def cts(self, status: int, *arguments: str) -> str:
        run = subprocess.run([HERE / "../../scripts/cts", HERE / "mock_deqp.py", "--icd",
                              self.manifest, "--output", self.folder, *arguments],
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self.assertEqual(run.returncode, status, run.stdout)
        self.assertNotIn("Traceback", run.stdout)
        self.assertNotIn("\033", run.stdout, "only a terminal gets the progress line")
        return run.stdout

    def results(self) -> dict[str, str]:
        lines = [line.split() for line in (self.folder / "results.txt").read_text().splitlines()]
        results = {words[0].rpartition(".")[2]: words[1] for words in lines}
        self.assertEqual(len(results), len(lines), "no case runs twice")
        return results

    def test_totals_by_group(self) -> None:
        output = self.cts(1, "good.*", "dEQP-VK.bad.*", "--jobs", "3")
        self.assertRegex(output, r"\nbad +3 +0 +0 +0 +2 +1 +0\n")
        self.assertRegex(output, r"\ngood +50 +1 +1 +0 +0 +0 +0\n")
        self.assertRegex(output, r"\ntotal +53 +1 +1 +0 +2 +1 +0\n")

    def test_warnings_and_unsupported_cases_are_no_failure(self) -> None:
        self.cts(0, "good.*")

    def test_times_are_compared_where_both_runs_pass(self) -> None:
        self.cts(0, "good.pass_0", "good.pass_1", "good.pass_2")
        output = self.cts(1, "good.pass_1", "good.pass_2", "bad.*", "--against", str(self.folder))
        self.assertIn("The 2 cases that pass in both", output)

    def test_uses_the_chosen_driver(self) -> None:
        self.cts(0, "good.pass_0")
        self.assertIn(self.manifest, (self.folder / "results.txt").read_text())

    def test_carries_on_after_a_crash(self) -> None:
        self.cts(1, "bad.*", "--jobs", "1")
        self.assertEqual(self.results(), {
            "pass_first": "Pass", "fail": "Fail", "crash": "Crash", "pass_second": "Pass",
            "abandon": "ResourceError", "pass_third": "Pass"})

    def test_carries_on_after_a_hang_silent_or_not(self) -> None:
        self.cts(1, "slow.*", "--jobs", "1", "--timeout", "1")
        self.assertEqual(self.results(),
                         {"hang": "Timeout", "chatter": "Timeout", "pass_last": "Pass"})

    def test_a_crash_in_clean_up_is_a_failure(self) -> None:
        self.cts(1, "late.corrupt")
        self.assertEqual(self.results(), {"corrupt": "Crash"})

    def test_a_case_that_does_not_exist_is_a_failure(self) -> None:
        self.cts(1, "good.pass_1", "good.absent", "--jobs", "1")
        self.assertEqual(self.results(), {"pass_1": "Pass", "absent": "Missing"})

    def test_failures_keep_their_logs_and_can_be_run_again(self) -> None:
        self.cts(1, "bad.*", "--jobs", "1")
        log = (self.folder / "failures.log").read_text()
        for text in ("log of fail", "log of crash", "last words"):
            self.assertIn(text, log)
        self.assertNotIn("log of pass", log)
        self.cts(1, str(self.folder / "failures.txt"))
        self.assertEqual(set(self.results()), {"fail", "crash", "abandon"})

    def test_only_listed_failures_are_accepted(self) -> None:
        listed = self.file("listed.toml", '[[failure]]\nreason = "wrong"\n'
                           'cases = ["dEQP-VK.bad.fail", "*.crash", "*.pass_first"]')
        output = self.cts(0, "bad.*", "--exclude", "*.abandon", "--expected", listed)
        self.assertIn("listed as failing: dEQP-VK.bad.pass_first", output)
        self.cts(1, "bad.*", "--expected", listed)

    def test_a_listed_failure_needs_a_reason(self) -> None:
        listed = self.file("listed.toml", '[[failure]]\ncases = ["dEQP-VK.bad.fail"]')
        self.assertIn("no reason", self.cts(2, "bad.fail", "--expected", listed))

    def test_a_sample_follows_its_seed_and_avoids_excluded_cases(self) -> None:
        def draw(*arguments: str) -> list[str]:
            return self.cts(0, "good.*", "--list", "--sample", "20", *arguments).split()

        first = draw("--seed", "1")
        self.assertEqual(len(set(first)), 20)
        self.assertEqual(first, draw("--seed", "1"))
        self.assertNotEqual(first, draw("--seed", "2"))
        others = draw("--exclude", self.file("first.txt", "\n".join(first)))
        self.assertEqual(len(set(first + others)), 40)

    def test_a_sample_can_follow_the_proportions_of_a_list(self) -> None:
        def names(group: str, count: int) -> str:
            return "".join(f"dEQP-VK.{group}.case_{i}\n" for i in range(count))

        cases = self.file("all.txt", names("huge", 5000) + names("small", 500) + names("other", 99))
        model = self.file("model.txt", names("huge", 10) + names("small", 10))
        drawn = self.cts(0, cases, "--list", "--like", model, "--sample", "200")
        self.assertEqual(len(set(drawn.split())), 200)
        self.assertAlmostEqual(drawn.count(".small."), 100, delta=25)
        self.assertNotIn(".other.", drawn)
        self.assertIn("needs --sample", self.cts(2, cases, "--like", model))

    def test_only_narrows_a_list(self) -> None:
        cases = self.file("cases.txt", "# comment\ndEQP-VK.bad.fail\n\ndEQP-VK.good.warn\n")
        self.assertEqual(self.cts(0, cases, "--only", "good.*", "--list"), "dEQP-VK.good.warn\n")

    def test_an_option_for_deqp_replaces_the_default(self) -> None:
        self.cts(0, "good.warn", "--deqp-log-images=enable")

    def test_bad_usage_names_its_cause(self) -> None:
        self.assertIn("no case matches", self.cts(2, "good.*", "absent.*"))
        self.assertIn("neither a file", self.cts(2, "absent.txt"))
        self.assertIn("cases.txt:1", self.cts(2, self.file("cases.txt", "not a case")))
        self.assertIn("no driver manifest", self.cts(2, "good.*", "--icd", "absent"))
        self.assertIn("bad command line", self.cts(2, "good.warn", "--deqp-unknown=1"))


if __name__ == "__main__":
    unittest.main(verbosity=2)
