# make run [DB=sounds/] [OUT=out] [ARGS='--seed 1']    find the motifs in DB, or in the demo sounds
# make run MODEL=openai/whisper-base                   find words with a pretrained speech model
# make test [ARGS='-k meme']                           run the tests, on up to four cores
#
# Each sets up what it needs. Missing Debian packages are installed if that takes no password.

PYTHON ?= python3
VENV_PYTHON := .venv/bin/python
# On an older system, take the last release that has a wheel for it.
PIP_OPTIONS := --quiet --disable-pip-version-check --prefer-binary

# Paths reach the shell as variables, so that spaces, quotes and $ in them stay text.
path = $(if $(filter ~/%,$(firstword $1)),$(HOME)$(subst ^~/,/,^$1),$1)
override DB := $(call path,$(or $(value DB),data/demo))
override OUT := $(call path,$(or $(value OUT),out))
override MODEL := $(call path,$(value MODEL))
export DB OUT MODEL

AS_ROOT = $$([ "$$(id -u)" = 0 ] || echo sudo -n)
apt_install = { command -v apt-get && $(AS_ROOT) true; } >/dev/null 2>&1 \
	&& echo "Installing $1" >&2 && $(AS_ROOT) apt-get -qq update \
	&& $(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends $1 >/dev/null

.PHONY: run test

run: .venv/installed $(if $(MODEL),.venv/installed-models)
	@$(VENV_PYTHON) -m audiohelix discover --output "$$OUT" $${MODEL:+"--model=$$MODEL"} $(ARGS) -- "$$DB"

test: .venv/installed-dev
	@$(VENV_PYTHON) -m audiohelix setup
	$(VENV_PYTHON) -m pytest --numprocesses logical --maxprocesses 4 $(ARGS)

# Without a compiler, AudioHelix itself turns to Docker or says what to install.
.venv/installed: pyproject.toml | .venv/bin/pip
	@echo '#include <stdio.h>' | cc -E - >/dev/null 2>&1 || { $(call apt_install,gcc libc6-dev); } || true
	@echo "Installing AudioHelix into .venv. This takes a minute or two, once." >&2
	@$(VENV_PYTHON) -m pip install $(PIP_OPTIONS) --editable .
	@touch $@

.venv/installed-models: .venv/installed
	@echo "Installing PyTorch and transformers, which a model needs. This takes some minutes, once." >&2
	@$(VENV_PYTHON) -m pip install $(PIP_OPTIONS) --editable '.[models]'
	@touch $@

# Without Chromium, the tests of the report's page skip. Without openssl, those of Dask do.
.venv/installed-dev: .venv/installed
	@command -v chromium >/dev/null || { $(call apt_install,chromium); } || true
	@command -v openssl >/dev/null || { $(call apt_install,openssl); } || true
	@$(VENV_PYTHON) -m pip install $(PIP_OPTIONS) --editable '.[dev]'
	@touch $@

# Debian packages the pip that venv needs apart from Python. Without root, fetch just that file.
.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
	|| { echo "AudioHelix needs Python 3.11 or later. Name one: make run PYTHON=python3.12" >&2; exit 1; }
	@if $(PYTHON) -c 'import ensurepip' 2>/dev/null || { $(call apt_install,python3-venv); }; then \
		$(PYTHON) -m venv .venv; \
	else \
		$(PYTHON) -m venv --without-pip .venv && mkdir -p .venv/apt/lists/partial && cd .venv/apt \
		&& set -- apt-get -qq -oDir::State::Lists="$$PWD/lists" -oDir::Cache="$$PWD" \
		&& "$$@" update && "$$@" download python3-pip-whl && dpkg-deb --extract python3-pip-whl*.deb . \
		&& cd ../.. && wheel=$$(ls .venv/apt/usr/share/python-wheels/pip-*.whl) \
		&& $(VENV_PYTHON) $$wheel/pip install --quiet --no-index $$wheel && rm -r .venv/apt \
		|| { echo "Python's venv module is incomplete. Run: sudo apt-get install python3-venv" >&2; exit 1; }; \
	fi
