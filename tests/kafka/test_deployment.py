"""What can be checked of `deploy/` and the AsyncAPI document without running a container."""

import json
import re
import shlex
from pathlib import Path

import kubernetes_validate
import promql_parser
import yaml

from deploy.local_broker import KAFKA_VERSION
from indexkeeper.broker import _asyncapi
from indexkeeper.broker.settings import Settings
from indexkeeper.cli import main
from indexkeeper.runtime.kafka.metrics import COUNTERS, GAUGES

ROOT = Path(__file__).resolve().parents[2]
DEPLOY = ROOT / "deploy"
METRICS = {f"indexkeeper_{name}" for name in [*GAUGES, *(f"{name}_total" for name in COUNTERS)]}


def assert_parses(arguments):
    name, *rest = arguments
    main.get_command(None, name).make_context(name, rest)


def test_every_variable_is_a_setting():
    files = [DEPLOY / "Dockerfile", *DEPLOY.rglob("*.yaml")]
    names = {name for file in files for name in re.findall(r"INDEXKEEPER_(\w+)", file.read_text())}
    assert "BOOTSTRAP" in names
    assert {name.lower() for name in names} <= Settings.model_fields.keys()


def test_image_copies_what_exists_and_does_not_run_as_root():
    text = (DEPLOY / "Dockerfile").read_text()
    sources = [s for line in re.findall(r"(?m)^COPY ([^-].*)", text) for s in line.split()[:-1]]
    assert "engine" in sources
    assert all((ROOT / source).exists() for source in sources)
    assert re.findall(r"(?m)^USER (\d+)", text) == ["10001"]


def test_compose_runs_real_commands_and_publishes_ports_on_loopback_only():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    assert services["kafka"]["image"].endswith(KAFKA_VERSION)
    assert_parses(services["worker"]["command"])
    assert_parses(services["subscriber"]["command"])
    for command in services["feed"]["entrypoint"][-1].split("|"):
        assert_parses(shlex.split(command)[1:])
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_manifests_fit_the_kubernetes_schemas():
    manifests = list(yaml.safe_load_all((DEPLOY / "kubernetes/workers.yaml").read_text()))
    for manifest in manifests:
        kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)
    assert_parses(manifests[0]["spec"]["template"]["spec"]["containers"][0]["args"])


def test_alerts_parse_and_name_real_metrics():
    [group] = yaml.safe_load((DEPLOY / "alerts.yaml").read_text())["groups"]
    for rule in group["rules"]:
        promql_parser.parse(rule["expr"])
        assert set() < set(re.findall(r"indexkeeper_\w+", rule["expr"])) <= METRICS


def test_manual_lists_every_setting_and_metric():
    manual = (ROOT / "docs/operations.md").read_text()
    names = [*Settings.model_fields, *(name.removeprefix("indexkeeper_") for name in METRICS)]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_asyncapi_document_is_current_and_its_references_resolve():
    file = ROOT / "schemas" / _asyncapi.FILE_NAME
    assert file.read_text() == _asyncapi.document(), "run `make schemas`"
    for reference in re.findall(r'"\$ref": "(.*)"', file.read_text()):
        name, _, pointer = reference.partition("#")
        target = json.loads((file.parent / name if name else file).read_text())
        for step in pointer.split("/")[1:]:
            target = target[step]
        assert target
