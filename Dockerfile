# One image for every service, the gateway, the simulator and the operator's commands.

FROM python:3.11.13-slim-bookworm AS base
# Kernels are compiled for any processor of this architecture. Otherwise an image that was built
# on another machine would compile them again, inside a running service.
ENV PATH=/opt/drumline/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/drumline \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

FROM base AS build
RUN pip install --no-cache-dir uv==0.13.15
WORKDIR /source
COPY . .
RUN uv venv /opt/drumline \
 && uv pip install --python /opt/drumline --no-cache --constraints requirements.txt .
# Compiled kernels go by their sources' exact times, of which a layer keeps only whole seconds.
RUN find /opt/drumline -path '*/site-packages/drumline/*.py' -exec touch -d 2020-01-01T00:00:00Z {} + \
 && python -m compileall -q /opt/drumline/lib/python3.11/site-packages/drumline \
 && python -m drumline.engine.compiling

FROM base
RUN useradd --uid 10001 --create-home drumline
COPY --from=build /opt/drumline /opt/drumline
COPY --from=build --chown=10001:10001 /var/cache/drumline /var/cache/drumline
USER 10001
WORKDIR /home/drumline
EXPOSE 8080 8081
ENTRYPOINT ["drumline"]
CMD ["--help"]
