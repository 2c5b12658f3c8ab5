#!/bin/sh
# Gives the site a role that can only read, and writes its password to the file $1.
# Compose runs this at every start, so a volume of an earlier release gets the role too.
set -eu
[ -s "$1" ] || od -An -N16 -tx1 /dev/urandom | tr -d ' \n' >"$1"
psql --no-psqlrc --quiet --set ON_ERROR_STOP=1 --single-transaction --file - <<SQL
SELECT 'CREATE ROLE phylodb_site' WHERE to_regrole('phylodb_site') IS NULL \\gexec
ALTER ROLE phylodb_site LOGIN PASSWORD '$(cat "$1")';
ALTER ROLE phylodb_site SET default_transaction_read_only = on;
GRANT USAGE ON SCHEMA public TO phylodb_site;
GRANT SELECT ON ALL TABLES IN SCHEMA public TO phylodb_site;
ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO phylodb_site;
SQL
