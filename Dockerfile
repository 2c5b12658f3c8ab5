# The web site. PHYLODB_DB names its database; see docker-compose.yml.
FROM python:3.13 AS build
COPY . /source
RUN python -m venv /phylodb && /phylodb/bin/pip install --no-cache-dir '/source[web]'

# The compiler stays behind.
FROM python:3.13-slim
COPY --from=build /phylodb /phylodb
RUN useradd --create-home phylodb
ENV PATH=/phylodb/bin:$PATH

USER phylodb
WORKDIR /home/phylodb
EXPOSE 8000
ENTRYPOINT ["phylodb"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
