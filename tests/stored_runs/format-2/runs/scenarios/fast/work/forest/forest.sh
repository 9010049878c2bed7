echo "forest $1" >> ../launches
read wood < restart.$1-01-01
echo 0 > restart.$2-01-01
if [ $1 = 2012 ] && [ ! -e ../mended ]; then
  if [ $4 = fire ]; then echo "the forest burns" >&2; exit 5; fi
  if [ $4 = hang ]; then echo $$ > ../hangs; exec sleep 200; fi
fi
echo $((wood + $3)) > restart.$2-01-01
printf 'tree wood\noak %s\npine 7\n' $((wood + $3)) > stock$1.txt
