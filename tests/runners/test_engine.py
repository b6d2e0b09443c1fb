"""Reaching Docker and building the image, with the settings that users' machines have."""

import importlib.util
import json
import os
import tarfile

import pytest
from click.testing import CliRunner
from docker.context import ContextAPI

from audiohelix.cli.main import main
from audiohelix.common.errors import ToolError
from audiohelix.runners.choose import open_runner
from audiohelix.runners.docker import image
from audiohelix.runners.docker.engine import address, connect
from tests.suite.fixtures import free_port


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """Docker's `config.json`, in place of the user's."""
    monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
    monkeypatch.delenv("DOCKER_CONTEXT", raising=False)
    (tmp_path / "config.json").write_text("{}")
    return tmp_path / "config.json"


def use_context(host, monkeypatch):
    ContextAPI.create_context("colima", host=host)
    ContextAPI.set_current_context("colima")
    monkeypatch.delenv("DOCKER_HOST")
    assert address() == host


def test_without_an_engine_it_says_where_it_looked(tmp_path):
    with (
        pytest.raises(ToolError, match=f"Docker does not answer at {os.environ['DOCKER_HOST']}"),
        open_runner("docker", None, tmp_path),
    ):
        pass


def test_the_current_context_is_followed(engine, settings, monkeypatch):
    use_context(os.environ["DOCKER_HOST"], monkeypatch)
    assert connect().info()["ID"] == engine.info()["ID"]


def test_a_context_that_is_gone_does_not_lead_to_another_engine(settings, monkeypatch):
    settings.write_text('{"currentContext": "gone"}')
    monkeypatch.delenv("DOCKER_HOST")
    with pytest.raises(ToolError, match="context does not exist"):
        address()


@pytest.mark.skipif(bool(importlib.util.find_spec("paramiko")), reason="paramiko is installed")
def test_ssh_says_what_it_needs(monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"ssh://127.0.0.1:{free_port()}")
    with pytest.raises(ToolError, match=r"Install paramiko.*pip install 'docker\[ssh\]'"):
        connect()


@pytest.mark.parametrize("logins", [{"credsStore": "missing"}, {"credHelpers": {"other.invalid": "expired"}}])
def test_logins_that_fail_do_not_stop_the_build(engine, settings, logins, tmp_path, monkeypatch):
    (tmp_path / "docker-credential-expired").write_text("#!/bin/sh\necho log in again; exit 1\n")
    (tmp_path / "docker-credential-expired").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    settings.write_text(json.dumps(logins))
    result = CliRunner().invoke(main, ["setup", "--docker", "--force"], catch_exceptions=False)
    assert result.exit_code == 0, result.output


def test_a_given_archive_goes_to_the_engine(archive):
    with tarfile.open(fileobj=image.build_context(archive)) as context:
        assert context.extractfile(f"docker/{archive.name}").read() == archive.read_bytes()


def test_a_run_turns_to_docker_when_the_set_up_fails(engine, empty_index, monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path / "cache"))
    with open_runner(None, None, tmp_path) as runner:
        assert runner.name == "docker"
    assert "could not be downloaded" in caplog.text


def test_doctor_tries_the_image_where_nothing_can_be_built(engine, bare_machine):
    result = CliRunner().invoke(main, ["doctor"], catch_exceptions=False)
    assert result.output.endswith("gave the right answer. Jobs run in Docker.\n")
