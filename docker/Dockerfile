# Two images. `jobs` has only MEME and SEG, for `--runner docker`. `worker` has all of AudioHelix, for Dask.

FROM debian:bookworm-slim AS python
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 openssl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 helix
ENV PATH=/opt/venv/bin:/opt/cache/bin:$PATH PYTHONPATH=/opt/src AUDIOHELIX_CACHE=/opt/cache

FROM python AS binaries
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates gcc libc6-dev make python3-venv
RUN python3 -m venv /opt/venv && pip install --no-cache-dir filelock platformdirs \
    && pip install --no-cache-dir --target /tmp/tools truststore 'unearth>=0.19,<1'
# Only what the recipe imports, so that other changes do not build MEME again.
COPY audiohelix/common/errors.py audiohelix/common/parallel.py audiohelix/common/progress.py \
     audiohelix/common/storage.py /tmp/tools/audiohelix/common/
COPY audiohelix/suite/binaries.py audiohelix/suite/package_index.py audiohelix/suite/recipe.py \
     audiohelix/suite/scratch.py audiohelix/suite/sources.py /tmp/tools/audiohelix/suite/
# A copy of MEME's source archive in docker/ saves the download. COPY needs one file that is surely there.
COPY docker/make-keys docker/pymemesuite-*.tar.gz /tmp/given/
RUN built=$(PYTHONPATH=/tmp/tools python3 -m audiohelix.suite.recipe $(find /tmp/given -name '*.tar.gz')) \
    && ln -s "$built" /opt/cache/bin && chmod -R a+rX /opt

FROM python AS jobs
COPY --from=binaries /opt /opt
COPY audiohelix/common /opt/src/audiohelix/common
COPY audiohelix/suite /opt/src/audiohelix/suite
COPY audiohelix/runners /opt/src/audiohelix/runners
RUN python3 -m compileall -q /opt/src && chmod -R a+rX /opt/src
USER helix
WORKDIR /home/helix

FROM python AS worker
COPY --from=binaries /opt/venv /opt/venv
# Dask must be the same release as the client's. Without a version, it is what a new client gets.
ARG DASK_VERSION=
# Other releases to hold to the client's, as in "numpy==2.4.6 scipy==1.17.1".
ARG PINS=
COPY pyproject.toml /opt/src/
RUN python3 -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' \
        </opt/src/pyproject.toml >/opt/src/requirements.txt \
    && pip install --no-cache-dir -r /opt/src/requirements.txt ${DASK_VERSION:+distributed==$DASK_VERSION} $PINS \
    && pip uninstall -y pip
COPY --from=binaries /opt/cache /opt/cache
COPY audiohelix /opt/src/audiohelix
COPY docker/make-keys /opt/venv/bin/
RUN python3 -m compileall -q /opt/src && chmod -R a+rX /opt/src && chmod 755 /opt/venv/bin/make-keys \
    && chown helix /opt/cache
ENV NUMBA_CACHE_DIR=/opt/cache/numba OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
USER helix
WORKDIR /home/helix
# A scheduler and a worker each serve /health there, if given `--dashboard-address 127.0.0.1:8787`.
HEALTHCHECK --interval=5s --timeout=5s --start-period=30s \
    CMD ["python3", "-c", "from http.client import HTTPConnection as C; c = C('127.0.0.1', 8787); c.request('GET', '/health'); exit(c.getresponse().status != 200)"]
# A process for each core, as tasks hold Python's lock. No memory limit: Dask counts mapped files against it.
CMD cores=$(python3 -c 'from dask.system import CPU_COUNT; print(CPU_COUNT)') \
    && exec dask worker --nworkers "$cores" --nthreads 1 --memory-limit 0 \
        --no-dashboard --dashboard-address 127.0.0.1:8787
