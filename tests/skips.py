"""With PHYLODB_TEST_NO_SKIPS set, as in .ci/run, a test or module that would skip fails."""

import os

import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "real: uses the fixture `real`; set automatically")


def pytest_itemcollected(item):
    if "real" in item.fixturenames:
        item.add_marker("real")


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _failed_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _failed_if_skipped((yield))


def _failed_if_skipped(report):
    if report.skipped and os.environ.get("PHYLODB_TEST_NO_SKIPS"):
        # An expected failure counts as a skip, and would hide this one.
        reason = vars(report).pop("wasxfail", None)
        report.outcome = "failed"
        report.longrepr = f"no test may skip here: {reason or report.longrepr}"
    return report
