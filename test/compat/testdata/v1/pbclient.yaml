version: 1
trust: 93c4ee32c4adf6e329ac1716116451e5ba777ca0435efc46891f1771b18fac1f
spool-limit: 1G
one-way: true
