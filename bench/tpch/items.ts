// Copies TPC-H's items with their types, as between CSV and PostgreSQL.
// troupe run bench/tpch/items.ts --input lineitem.csv --output 'postgres://localhost/db?table=items'
import { job } from 'troupe';

export default job('items')
  .table({
    l_orderkey: 'integer',
    l_partkey: 'integer',
    l_suppkey: 'integer',
    l_linenumber: 'integer',
    l_quantity: 'decimal(15,2)',
    l_extendedprice: 'decimal(15,2)',
    l_discount: 'decimal(15,2)',
    l_tax: 'decimal(15,2)',
    l_returnflag: 'string',
    l_linestatus: 'string',
    l_shipdate: 'date',
    l_commitdate: 'date',
    l_receiptdate: 'date',
    l_shipinstruct: 'string',
    l_shipmode: 'string',
    l_comment: 'string',
  })
  .output('csv', { formulas: 'keep', types: { l_shipdate: 'date', l_commitdate: 'date', l_receiptdate: 'date' } });
