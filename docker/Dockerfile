# One image for the Prefect server, the flow, the Dask scheduler and the workers.
# From the repository's root: docker build -f docker/Dockerfile -t swtomo .
FROM python:3.12-slim AS build
ENV UV_PROJECT_ENVIRONMENT=/opt/swtomo UV_NO_CACHE=1
WORKDIR /source
RUN pip install --no-cache-dir uv==0.13.15
COPY pyproject.toml uv.lock README.md LICENSE ./
COPY swtomo swtomo
COPY flows flows
RUN uv sync --locked --no-dev --no-editable --extra s3

FROM python:3.12-slim
RUN useradd --create-home --uid 1000 swtomo && install -d -o swtomo /certificates /studies
COPY --from=build /opt/swtomo /opt/swtomo
COPY docker/bin /usr/local/bin
# The installation is read-only, so compiled code and the UI's pages are kept under /tmp.
ENV PATH=/opt/swtomo/bin:$PATH \
    MALLOC_ARENA_MAX=1 \
    NUMBA_CACHE_DIR=/tmp/swtomo/numba \
    MPLCONFIGDIR=/tmp/swtomo/matplotlib \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/tmp/swtomo/ui \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    DO_NOT_TRACK=1
USER 1000
WORKDIR /studies
CMD ["swtomo", "--help"]
