import pytest
from deploy.images import run
from deploy.manifests import make_secrets


def is_trusted(folder, *checks, authority="ca.crt", leaf="porecal-tls"):
    command = "openssl", "verify", "-x509_strict", "-CAfile", authority, *checks, f"{leaf}/tls.crt"
    return run(*command, cwd=folder, check=False).returncode == 0


def test_the_certificate_has_the_given_names_and_cannot_join_nats(tmp_path):
    make_secrets(tmp_path, "porecal.example.org", "192.0.2.7")
    assert is_trusted(tmp_path, "-verify_hostname", "porecal.example.org")
    assert is_trusted(tmp_path, "-verify_ip", "192.0.2.7")
    assert not is_trusted(tmp_path, "-verify_hostname", "other.example.org")
    assert is_trusted(
        tmp_path, "-purpose", "sslclient", authority="nats-ca/ca.crt", leaf="nats-tls"
    )
    assert not is_trusted(tmp_path, authority="nats-ca/ca.crt")
    assert tmp_path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "config", ["", "[req]\nx509_extensions = own\n[own]\nbasicConstraints = CA:FALSE\n"]
)
def test_the_systems_settings_of_openssl_do_not_matter(tmp_path, monkeypatch, config):
    (tmp_path / "openssl.cnf").write_text(config)
    monkeypatch.setenv("OPENSSL_CONF", str(tmp_path / "openssl.cnf"))
    make_secrets(tmp_path / "new")
    assert is_trusted(tmp_path / "new")
    assert is_trusted(tmp_path / "new", authority="nats-ca/ca.crt", leaf="nats-tls")


def test_a_kept_authority_that_is_none_is_refused_until_it_is_deleted(tmp_path):
    make_secrets(tmp_path)
    authority = tmp_path / "authorities/nats.crt"
    authority.write_bytes((tmp_path / "nats-tls/tls.crt").read_bytes())
    done = make_secrets(tmp_path, check=False)
    assert (done.returncode, "no valid authority" in done.stderr) == (2, True)
    authority.unlink()
    make_secrets(tmp_path)
    assert is_trusted(tmp_path, authority="nats-ca/ca.crt", leaf="nats-tls")


def test_a_second_run_renews_only_the_certificates(tmp_path):
    def contents():
        files = (file for file in tmp_path.rglob("*") if file.is_file())
        return {str(file.relative_to(tmp_path)): file.read_bytes() for file in files}

    make_secrets(tmp_path)
    before = contents()
    make_secrets(tmp_path)
    changed = {name for name, content in contents().items() if content != before[name]}
    assert changed == {
        f"{o}-tls/tls.{kind}" for o in ("nats", "porecal") for kind in ("crt", "key")
    }
    assert is_trusted(tmp_path)


@pytest.mark.parametrize("name", ["https://example.org", "example.org:50051", "a,DNS:b", ""])
def test_a_bad_name_is_refused_before_anything_is_written(tmp_path, name):
    done = make_secrets(tmp_path / "new", name, check=False)
    assert (done.returncode, "no host name" in done.stderr) == (2, True)
    assert not (tmp_path / "new").exists()


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "kustomization.yaml").write_text("mine")
    assert "holds other files" in make_secrets(tmp_path, check=False).stderr
    assert (tmp_path / "kustomization.yaml").read_text() == "mine"
