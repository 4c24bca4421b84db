FROM python:3.11-slim-trixie
COPY constraints.txt pyproject.toml README.md LICENSE /source/
COPY platform /source/platform
COPY frontend /source/frontend
COPY optimization /source/optimization
COPY gis /source/gis
COPY timeseries /source/timeseries
COPY accounts /source/accounts
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[netcdf,dss]" \
 && useradd --system --uid 10001 --create-home headpond \
 && install --directory --owner headpond /data /kernels
USER headpond
WORKDIR /data
ENV HEADPOND_DATA=/data NUMBA_CACHE_DIR=/kernels PYTHONUNBUFFERED=1
ENTRYPOINT ["headpond"]
