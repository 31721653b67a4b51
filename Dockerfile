FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY netspam netspam
COPY api api
RUN python -m venv /opt/netspam \
    && /opt/netspam/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres]"

FROM python:3.11-slim-bookworm
# LightGBM needs the OpenMP library.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --home-dir /data netspam \
    && install --directory --owner netspam --group netspam /data
COPY --from=build /opt/netspam /opt/netspam
ENV PATH=/opt/netspam/bin:$PATH \
    NETSPAM_HOST=0.0.0.0 \
    NETSPAM_PORT=8000 \
    NETSPAM_DATABASE_URL=sqlite:////data/netspam.db
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['NETSPAM_PORT'])); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["netspam"]
CMD ["serve"]
