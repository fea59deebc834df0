FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/trunkline && /opt/trunkline/bin/pip install --no-cache-dir "/source[kafka,s3]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home trunkline && install --directory --owner trunkline /data
COPY --from=build /opt/trunkline /opt/trunkline
ENV PATH=/opt/trunkline/bin:$PATH TRUNKLINE_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["trunkline"]
CMD ["serve", "--host", "0.0.0.0"]
