name: psysignal
