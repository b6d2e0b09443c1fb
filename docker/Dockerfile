# MEME, SEG and a Dask worker. It holds only the layers of the package that run jobs.

FROM debian:bookworm-slim AS python
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 openssl \
    && rm -rf /var/lib/apt/lists/*
ENV PATH=/opt/venv/bin:$PATH PYTHONPATH=/opt/src AUDIOHELIX_CACHE=/opt/cache

FROM python AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates gcc libc6-dev make python3-venv
RUN python3 -m venv /opt/venv && pip install --no-cache-dir filelock platformdirs
# Only what the recipe imports, so that other changes do not build MEME again.
COPY audiohelix/common/errors.py audiohelix/common/parallel.py audiohelix/common/progress.py \
     audiohelix/common/storage.py /opt/src/audiohelix/common/
COPY audiohelix/suite/binaries.py audiohelix/suite/recipe.py audiohelix/suite/scratch.py \
     /opt/src/audiohelix/suite/
RUN ln -s "$(python3 -m audiohelix.suite.recipe)" /opt/cache/bin
# Dask must be the same release as the client's. Without a version, it is what a new client gets.
ARG DASK_VERSION=
RUN pip install --no-cache-dir "distributed>=2025.1,<2027${DASK_VERSION:+,==$DASK_VERSION}" \
    && pip uninstall -y pip setuptools
COPY audiohelix/common /opt/src/audiohelix/common
COPY audiohelix/suite /opt/src/audiohelix/suite
COPY audiohelix/runners /opt/src/audiohelix/runners
COPY docker/make-keys /opt/venv/bin/
RUN python3 -m compileall -q /opt/src && chmod -R a+rX /opt && chmod 755 /opt/venv/bin/make-keys

FROM python
COPY --from=build /opt /opt
ENV PATH=/opt/cache/bin:$PATH
RUN useradd --create-home --uid 10001 helix
USER helix
WORKDIR /home/helix
# A scheduler and a worker each serve /health there, if given `--dashboard-address 127.0.0.1:8787`.
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s \
    CMD ["python3", "-c", "from http.client import HTTPConnection as C; c = C('127.0.0.1', 8787); c.request('GET', '/health'); exit(c.getresponse().status != 200)"]
CMD ["dask", "worker", "--no-dashboard", "--dashboard-address", "127.0.0.1:8787"]
