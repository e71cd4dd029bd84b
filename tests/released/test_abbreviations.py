"""Each start of a flag that a release accepted means today what it meant then."""

import argparse
import json
from pathlib import Path

import pytest
import surface

from aspland.cli.parser import build_parser

PINS = sorted(Path(__file__).parent.glob("*-surface.json"))


class Chosen(Exception):
    """Ends the parsing at the first flag, with its action."""


def accepted(pin):
    """Each command, prefix and flag, by argparse's rule: a whole flag, or a start of only one."""
    pairs = [entry.split() for entry in json.loads(pin.read_text())["flags"]]
    pairs += [["", "--help"], ["", "--version"]]
    for command, flag in pairs:
        rivals = [other for name, other in pairs if name == command and other != flag]
        for end in range(len("--x"), len(flag) + 1) if flag.startswith("--") else ():
            if end == len(flag) or not any(rival.startswith(flag[:end]) for rival in rivals):
                yield command, flag[:end], flag


def action_of(root, command, word):
    with pytest.raises(Chosen) as chosen:
        root.parse_args([*command.split(), word, "value"])
    return chosen.value.args[0]


@pytest.fixture
def root(monkeypatch):
    get_values = argparse.ArgumentParser._get_values

    def stop_at_a_flag(parser, action, words):
        if action.option_strings:
            raise Chosen(action)
        return get_values(parser, action, words)

    monkeypatch.setattr(argparse.ArgumentParser, "_get_values", stop_at_a_flag)
    return build_parser()


@pytest.mark.parametrize("pin", PINS, ids=lambda pin: pin.name)
@pytest.mark.parametrize("with_later_flags", [False, True])
def test_an_abbreviation_keeps_its_meaning(root, pin, with_later_flags):
    parsers = surface.commands(root) | {"": root}
    if with_later_flags:
        for command, flag in {(command, flag) for command, _, flag in accepted(pin) if command}:
            parsers[command].add_argument(f"{flag}-later")
    for command, prefix, flag in accepted(pin):
        action = action_of(root, command, prefix)
        assert flag in action.option_strings, f"{command} {prefix}"
        # A new flag of this very name could never be given.
        assert parsers[command]._option_string_actions.get(prefix, action) is action


def test_values_and_inputs_are_left_as_they_are():
    options = build_parser().parse_args(["submit", "--w", "--pl=--e=", "--wi", "3", "--", "--pl"])
    assert (options.wait, options.plan_file, options.within) == (True, Path("--e="), 3)
    assert options.inputs == ["--pl"]


def test_what_no_release_accepted_is_still_ambiguous(capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["submit", "--p", "1", "task.lp"])
    assert "ambiguous option: --p could match" in capsys.readouterr().err
