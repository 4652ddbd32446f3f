"""Parameter files as people type and save them."""

import math
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

import creditcycles as cc
from creditcycles.config import experiments, json_schema, overrides, project, template, yaml_reader
from creditcycles.config.scaffold import write_project
from creditcycles.config.targets import request
from creditcycles.papers import catalogue
from support import PAPERS

USURY, SPAIN, PW = "cao_alvira", "diaz_gimenez_puch", "pintus_wen"


def read(paper, content):
    Path("file.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return experiments.resolve(catalogue.find(paper), yaml_reader.read(Path("file.yaml")))


def meaning(found):
    scenarios = {name: (each.values, request(each.targets)) for name, each in found.scenarios.items()}
    return scenarios, {name: (each.base.values, each.axes) for name, each in found.sweeps.items()}


@pytest.mark.parametrize("paper", PAPERS)
def test_the_shipped_file_an_empty_one_and_the_json_schema_agree(paper):
    model = catalogue.find(paper)
    text = template.parameter_file(model)
    assert meaning(read(paper, text)) == meaning(read(paper, ""))
    jsonschema.validate(yaml.safe_load(text), json_schema.of_paper(model))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"parameters": {"no_such_key": 1}}, json_schema.of_paper(model))


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("sigma: 1e-2", "sigma", 0.01),
        ("usury_rate: 1.0e7", "usury_rate", 1e7),
        *((f"usury_rate: {word}", "usury_rate", math.inf) for word in ("inf", ".inf", "Inf", ".INF", "'inf'")),
        ("ltv: '0.4'", "ltv", 0.4),
        ("ltv: 40%", "ltv", 0.4),
        ("ltv: 40 %", "ltv", 0.4),
        ("LTV: .4", "ltv", 0.4),
        ("ltv:\xa00.4", "ltv", 0.4),
        ("usury_rate: 010", "usury_rate", 10),
    ],
)
def test_spellings_of_a_number(line, key, value):
    assert read(USURY, f"Parameters:\n  {line}\n").scenarios["baseline"].values[key] == value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = "# crédito… año\nparameters:\n  habit: 0.5  # 2 € más\n"
    assert meaning(read(PW, text.replace("\n", newline).encode(encoding))) == meaning(read(PW, "habit: 0.5"))


@pytest.mark.parametrize(
    ("paper", "text", "words"),
    [
        (USURY, "parameters:\n  usery_rate: 1.02", "'usery_rate'. Did you mean 'usury_rate'"),
        (USURY, "\nparamters: {ltv: 0.4}", "Did you mean 'parameters'"),
        (USURY, "parameters: {ltv: 0.4,\n  LTV: 0.5}", "LTV: is given twice .first at file.yaml, line 1"),
        (USURY, "parameters: {ltv: 0.4}\nsolver: {ltv: 0.5}", "ltv: is given twice"),
        (USURY, "parameters:\n  ltv: 0,4", "ltv: 0,4 has a decimal comma"),
        (USURY, "scenarios:\n  low: {usury_rate: 1,0175}", "usury_rate: 1,0175 has a decimal comma"),
        (PW, "sweeps:\n  s: {sigma_b: [1,5, 2,5]}", "sigma_b: 1,5 has a decimal comma"),
        (PW, "sweeps:\n  s: {sigma_b: {from: 1,5, to: 2, points: 3}}", "from: 1,5 has a decimal comma"),
        (USURY, "parameters:\n\tltv: 0.4", "ltv.*tab. Use spaces"),
        (USURY, "parameters:\n  ltv: .nan", "ltv: '.nan' is not a number"),
        (USURY, "parameters:\n  ltv: inf", "ltv: must be finite"),
        (USURY, "parameters:\n  ltv:", "ltv: has no value"),
        (USURY, "parameters:\n  ltv: [0.4, 0.5]", "belong under `sweeps`"),
        (USURY, "scenarios:\n  low: {ltv:0.4}", "needs a space after its colon"),
        (SPAIN, "parameters:\n  ltv: 80", "ltv: 80 cannot be used.*write 0.8 or 80%"),
        (SPAIN, "sweeps:\n  ltv: {ltv: [50, 80]}", "ltv: 50 cannot be used"),
        (USURY, "parameters:\n  usury_rate: 0.0175", "usury_rate: .*gross rate.*write 1.0175"),
        (USURY, "parameters:\n  usury_rate: 1.75%", "gross rate"),
        (PW, "simulation:\n  periods: 80.5", "periods: must be a whole number"),
        (PW, "simulation:\n  exact_paths: maybe", "exact_paths: must be true or false"),
        (PW, "sweeps:\n  s: {}", "s: the sweep is empty"),
        (PW, "sweeps:\n  s: {theta: []}", "theta: the sweep is empty"),
        (PW, "sweeps:\n  s: {theta: [0.5, 50%]}", "0.5 twice"),
        (PW, "sweeps:\n  s: {theta: {from: 0.5, to: 1, step: 0.3}}", "does not divide"),
        (PW, "sweeps:\n  s: {scenario: ra_cal, theta: [1]}", "Did you mean 'ra_cal"),
        (PW, "figures:\n  figure9: {dpi: 100}", "unknown figure"),
        (PW, "\nscenarios: {}", "Give at least one"),
        *(
            (PW, f"scenarios:\n  '{name}': {{}}", "cannot name a file")
            for name in ("../up", "a b", "$(x)", "figures", "-f")
        ),
        (PW, "habit: 0.5\nformat_version: 2", "Upgrade creditcycles"),
        (PW, "simulation:\n  periods: 1e12", r"periods: .* would need about .* GB"),
        (
            PW,
            "sweeps:\n  s: {theta: {from: 0.5, to: 1, points: 1e12}}",
            "GB of memory and .* days, with .* of disk. The limit is 200,000",
        ),
        (PW, "\nhabit: " + "[" * 5000, "nested more than"),
        (PW, "\nhabit: &a [*a]", "alias"),
        (PW, "habit: 0.5\n--- {theta: 0.9}", "a second YAML document"),
        (PW, "\n```yaml\nhabit: 0.5\n```", "marks code in Markdown. Remove it"),
        (PW, "\n[a]: 1", "a key must be a plain name"),
    ],
    ids=lambda value: value[:30],
)
def test_one_message_with_the_file_the_line_and_the_remedy(paper, text, words):
    with pytest.raises(cc.ParameterError, match=rf"^file\.yaml, line 2: .*{words}"):
        read(paper, text)


def test_aliases_and_size_have_limits():
    bomb = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 60))
    with pytest.raises(cc.ParameterError, match="aliases"):
        read(PW, bomb)
    with pytest.raises(cc.ParameterError, match="limit is 1 MB"):
        read(PW, "#" * 2_000_000)
    merged = read(PW, "scenarios:\n  a: &a {habit: 0.5, theta: 0.9}\n  b: {<<: *a, theta: 0.8}").scenarios["b"].values
    assert (merged["habit"], merged["theta"]) == (0.5, 0.8)


def test_an_anchor_may_be_used_again():
    scenarios = read(PW, "scenarios:\n  a: &x {habit: 0.5}\n  b: *x\n  c: &x {habit: 0.6}\n  d: *x").scenarios
    assert [each.values["habit"] for each in scenarios.values()] == [0.5, 0.5, 0.6, 0.6]


def test_ranges_are_exact():
    axes = (
        read(PW, "sweeps: {s: {rho_a: {from: -0.3, to: 0.3, step: 0.1}, periods: {from: 30, to: 10, points: 3}}}")
        .sweeps["s"]
        .axes
    )
    assert axes == {"rho_a": [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3], "periods": [10, 20, 30]}


def test_random_damage_never_gives_anything_but_a_message():
    rng = np.random.default_rng(0)
    text = b"parameters:\n  habit: 0.5\nscenarios:\n  a: {theta: 0.9}\nsweeps:\n  s: {beta: [0.4, 0.5]}\n"
    refused = 0
    for _ in range(300):
        damaged = bytearray(text)
        for place in rng.integers(len(text), size=2):
            damaged[place] = rng.choice(list(b"\x00\xff\t\n -:,[]{}&*!|>'\"%#?e1"))
        try:
            read(PW, bytes(damaged))
        except cc.ParameterError as error:
            refused += str(error).startswith("file.yaml")
    assert refused > 200


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["habit=0.5", "habit=0.6"], "given twice"),
        ([f"{PW}={{sweeps: {{s: {{sigma_b: [1,5, 2,5]}}}}}}"], "decimal comma"),
    ],
)
def test_config_is_checked_as_it_was_typed(entries, words):
    config = dict.fromkeys(entry.partition("=")[0] for entry in entries)
    with pytest.raises(cc.ParameterError, match=f"--config.*{words}"):
        list(overrides.layers(overrides.Config(config, arguments=entries), config))


def test_a_config_file_keeps_its_line_numbers_and_is_read_as_a_parameter_file_is(tmp_path):
    write_project(tmp_path)

    def studies(text):
        Path("mine.yaml").write_text(text)
        config = overrides.Config(yaml.safe_load(text), [Path("mine.yaml")])
        return project.studies(tmp_path, list(overrides.layers(config, config.merged)))

    assert studies(f"{PW}: {{periods: 010}}")[PW].scenarios["rn_cal1"].values["periods"] == 10
    with pytest.raises(cc.ParameterError, match=r"^mine\.yaml, line 2: habit: 2 cannot be used"):
        studies(f"{PW}:\n  habit: 2")


def test_config_keys_of_a_users_own_rules_are_told_from_mistakes():
    merged = dict.fromkeys(["habit", "colour", "title", "habbit", "nonsense", "betas"])
    config = overrides.Config(merged, from_command_line=["colour", "nonsense"])
    rules = "params: config.get('colour'), config[\"betas\"]"
    foreign = overrides.foreign_keys(config, {PW: catalogue.find(PW)}, rules)
    assert foreign == {"colour": True, "title": False, "betas": True}


def test_keywords_and_config_follow_the_same_rules(tmp_path):
    assert cc.solve(PW, HABIT="50%").identical(cc.solve(PW, habit=np.float64(0.5)))
    for bad in (
        {"habit": 50},
        {"habit": math.nan},
        {"habit": True},
        {"habit": None},
        {"habbit": 0.5},
        {"periods": 10**400},
    ):
        with pytest.raises(cc.ParameterError, match=r"habb?it|periods"):
            cc.solve(PW, **bad)
    write_project(tmp_path)
    for config in ({"Habit": "50%"}, {PW: {"habit": "0.5"}}, {PW: {"parameters": {"habit": 0.5}}}):
        assert (
            project.studies(tmp_path, [yaml_reader.wrap(config, "--config")])[PW].scenarios["ra_cal1"].values["habit"]
            == 0.5
        )
    for config, words in [
        ({"habit": "0,5"}, "decimal comma"),
        ({"ltv": 0.6}, "Name the paper"),
        ({"habbit": 1}, "Did you mean"),
    ]:
        with pytest.raises(cc.ParameterError, match=f"--config.*{words}"):
            project.studies(tmp_path, [yaml_reader.wrap(config, "--config")])


def test_a_key_given_alone_keeps_going_to_the_paper_that_had_it_first(caplog):
    papers = {name: catalogue.find(name) for name in PAPERS}
    changes = overrides.by_paper(papers, yaml_reader.wrap({"nodes": 400}, "--config"))
    assert [name for name, items in changes.items() if items] == ["stochastic_km"]
    assert re.search("For bianchi or .*mendoza.*, write --config bianchi=", caplog.text)
