FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY netspam netspam
COPY api api
RUN python -m venv /opt/netspam \
    && /opt/netspam/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres]"

# Debian's SQLite lacks the fix for a race between processes that share a write-ahead log.
FROM python:3.11-slim-bookworm AS sqlite
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
ADD --checksum=sha256:0e9483900e92cd5de8fd48d16bf9200145a61f7fd5be542a5ac81d8a9516eb9c \
    https://sqlite.org/2026/sqlite-autoconf-3530400.tar.gz /sqlite.tar.gz
WORKDIR /sqlite
RUN tar --extract --file /sqlite.tar.gz --strip-components 1 \
    && gcc -O2 -fPIC -shared -Wl,-soname,libsqlite3.so.0 \
        -DHAVE_FDATASYNC -DSQLITE_ENABLE_MATH_FUNCTIONS -DSQLITE_MAX_VARIABLE_NUMBER=250000 \
        sqlite3.c -lm -o libsqlite3.so.0

FROM python:3.11-slim-bookworm
# LightGBM needs the OpenMP library.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --home-dir /data netspam \
    && install --directory --owner netspam --group netspam /data
COPY --from=build /opt/netspam /opt/netspam
COPY --from=sqlite /sqlite/libsqlite3.so.0 /opt/sqlite/
# NETSPAM_DEFAULT_* give way to a file passed with --config.
ENV PATH=/opt/netspam/bin:$PATH \
    LD_LIBRARY_PATH=/opt/sqlite \
    NETSPAM_DEFAULT_HOST=0.0.0.0 \
    NETSPAM_DEFAULT_DATABASE_URL=sqlite:////data/netspam.db
RUN python -c "import sqlite3; assert sqlite3.sqlite_version_info >= (3, 51, 3), sqlite3.sqlite_version"
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('NETSPAM_PORT', 8000))); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["netspam"]
CMD ["serve"]
