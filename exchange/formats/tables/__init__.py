"""Tables of labels and numbers: tidy, with years across, or with several columns of values; and IAMC."""
